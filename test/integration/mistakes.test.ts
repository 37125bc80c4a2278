import { expect, test } from "vitest";
import { checkIntegration } from "../../src/engine/check.js";
import { parseIntegration } from "../../src/integration/integration.js";
import { countsOf, csv, project } from "../support/project.js";

const step = (fields, settings = "key: Ext__c", source = "rows.csv") => `steps:
  rows:
    source: ${source}
    object: Contact
    ${settings}
    fields:
      Ext__c: Id
      ${fields}
`;
const ROWS = "Id,Last Name,Net-Price,Order #,Order\nC1,Quill,5,7,8";

test("every mistake is listed at once, with its line, and nothing is written", async () => {
  const { org, run } = await project({
    "integration.yaml": `steps:
  good: { source: rows.csv, object: Account, key: Name, fields: { Name: Id } }
  rows:
    source: rows.csv
    object: Contact
    key: Ext__c
    after: god
    fields:
      Ext__c: LENGHT(Idd)
      LastNmae: Last Name
      Title: APEXCLASS("Probbe")
      AccountId: VLOOKUP(Acount, Id, Name, Id)
      Department: VLOOKUP(Account, Owner.Emial, Nme, Id)
      FirstName: Last Nam
  broken: { source: broken.csv, object: Lead, key: Email, fields: { Email: Mail, Compny: Firm } }`,
    "rows.csv": ROWS,
    "broken.csv": 'Mail,Firm\na@example.com,"Quill',
    "plugins/Probe.js": "export default class { execute() {} }",
  });
  const { status, error } = await run();
  expect(status).toBe("failed");
  for (const pattern of [
    /yaml:7: rows: There is no step god; did you mean good\?/,
    /yaml:9: rows.Ext__c: unknown function LENGHT; did you mean LEN\?\n +LENGHT\(Idd\)\n +\^/i,
    /yaml:9: .*no column Idd; did you mean Id\?/,
    /yaml:10: .*no field LastNmae; did you mean LastName\?/,
    /yaml:11: .*no plugin Probbe; did you mean Probe\?/,
    /yaml:12: .*no object Acount; did you mean Account\?/,
    /yaml:13: .*User has no field Emial; did you mean Email\?/,
    /yaml:13: .*Account has no field Nme; did you mean Name\?/,
    /yaml:14: .*no column Last Nam; did you mean .?Last Name/,
    /yaml:15: broken: .*broken.csv.*2/,
    /yaml:15: .*no field Compny/,
  ])
    expect(error.message).toMatch(pattern);
  expect(org.calls().writes).toBe(0);
});

test.each([
  ["Id: Id", undefined, /Id is mapped, but the key is another field/],
  ["Name: Id", undefined, /Name is read-only/],
  ["LastName: Id\n      Last Name: Id", undefined, /LastName is already mapped/],
  ["LastName: Id", "key: Email", /key Email is not among this step's fields/],
  ["Description: Id", "key: Description", /cannot search by Description/],
  ["LastName: Id", "blanks: keep", /needs a key/],
  ["Birthdate: { value: soon }", undefined, /soon/],
  [
    "AccountId: VLOOKUP(User, Id, Alias, Id)",
    undefined,
    /takes the Id of Account, but this looks up the Id of User/,
  ],
  ['LeadSource: "Web"', undefined, /YAML takes the outer quotes away.*\{ value: "Web" \}/],
  ["Title: Order #", undefined, /has a column Order #.*as a comment/],
  ['Title: Id & " #1"', undefined, /as a comment/],
  ["Title:", undefined, /no formula here/],
])("refuses %s", async (fields, settings, message) => {
  const { org, run } = await project({ "integration.yaml": step(fields, settings), "rows.csv": ROWS });
  expect((await run()).error.message).toMatch(message);
  expect(org.calls().writes).toBe(0);
});

test.each([
  [step("Title: [Last Name]"), /:8: .*YAML reads \[ \] as a list/],
  [step("Title: [Last Name] & Id"), /:8: .*single quotes/],
  [step('Title: "No. " & Id'), /:8: .*single quotes/],
  [step('Title: Id & ": " & Id'), /:8: .*": " as the start of another setting/],
  [step("Title: { formula: LEFT(Id, 2), optional: true }"), /:8: .*ends a value at each comma/],
  [step("Title: !ISNULL(Id)"), /:8: .*single quotes/],
  [step("Ext__c: Id"), /:8: .*already used/],
  [step("Title: Id").replace("    object", "\tobject"), /^1 mistake[^]*:4: .*tab/],
  ["```yaml\n" + step("Title: Id") + "```", /^1 mistake[^]*:1: The ``` lines/],
  ["name: x\nsteps:\n", /:2: steps: .*has no value/],
  [step("Title: Id", "batchsize: 5"), /:5: .*Unknown setting batchsize; did you mean batchSize\?/],
  [step("Title: Id", "operation: merge"), /:5: .*Use one of: "upsert"/],
  [step("Title: Id", undefined, "{ file: a.csv, dateorder: dmy }"), /:3: .*did you mean dateOrder\?/],
  [step("Title: Id", undefined, "{ postgres: x }"), /:3: rows.source.query: This setting is needed/],
  [`timezone: Europe/Berln\n${step("Title: Id")}`, /:1: .*Europe\/Berlin/],
  [`schedule: 0 2\n${step("Title: Id")}`, /:1: .*five fields/],
  [`plugins: \${NOWHERE}\n${step("Title: Id")}`, /NOWHERE is not set/],
  [step("Title: Id", "when: ! Deleted"), /:5: rows.when: YAML takes a ! /],
  [step('MailingPostalCode: "01234"'), /:8: .*\{ value: "01234" \}/],
  [step("Phone: 555-1234"), /:8: .*number or a sum/],
  [step("Title:\n        value:"), /:9: .*no value here/],
  [step("Title:\n        value: Plant #4"), /:9: .*start of a comment/],
  ["", /name: and steps:/],
])("explains YAML case %#", (text, message) => {
  expect(() => parseIntegration(text, "/x/integration.yaml", {})).toThrow(message);
});

test("a header wins over a formula, constants keep their digits, and targets may be labels", async () => {
  const { org, run, env } = await project({
    "integration.yaml": step(
      "Last Name: last name\n      Title: Net-Price\n      Department: { value: 007 }\n      Phone: 'Order #'\n      Fax: NULL\n      AssistantName: { value: '${WHO} $${WHO}' }",
      "key: Ext__c\n    batchSize: ${SIZE:-10}",
      "${FILE}",
    ),
    "rows.csv": ROWS,
  });
  Object.assign(env, { FILE: "rows.csv", WHO: "Voss" });
  expect(countsOf(await run())).toEqual({ rows: { created: 1 } });
  expect(org.records("Contact")[0]).toMatchObject({
    LastName: "Quill",
    Title: "5",
    Department: "007",
    Phone: "7",
    AssistantName: "Voss ${WHO}",
  });
});

test("a repeated header has to be chosen", async () => {
  const { org, run, write } = await project({
    "integration.yaml": step("LastName: Name"),
    "rows.csv": "Id,Name,Name\nC1,First,Second",
  });
  expect((await run()).error.message).toMatch(/several columns called Name/);
  write({ "integration.yaml": step("LastName: Name (2)") });
  await run();
  expect(org.records("Contact")[0].LastName).toBe("Second");
});

test("a path that no row has is a mistake, unless it is declared optional or the rows were pushed", async () => {
  const fields = "LastName: Party#Role:AG#.Name\n      Title: Job Title";
  const rows = [{ Id: "C1", Party: [{ Role: "AG", Name: "Quill" }] }];
  const { run, write } = await project({
    "integration.yaml": step(fields, undefined, "rows.json"),
    "rows.json": JSON.stringify(rows),
  });
  expect((await run()).error.message).toMatch(/no column Job Title.*optionalColumns/);
  expect(countsOf(await run({ inputs: { rows: { rows } } }))).toEqual({ rows: { created: 1 } });
  expect((await run({ inputs: { rows: { rows: [{ ...rows[0], JobTitel: "x" }] } } })).error.message).toMatch(
    /No row has Job Title, and nothing uses JobTitel/,
  );
  write({ "integration.yaml": step(fields, undefined, "{ file: rows.json, optionalColumns: [Job Title] }") });
  expect(countsOf(await run())).toEqual({ rows: { unchanged: 1 } });
});

test("without credentials, the mistakes that need no org are still listed", async () => {
  const { run, env } = await project({ "integration.yaml": step("Title: LENGHT(Id)"), "rows.csv": ROWS });
  for (const name of ["SF_LOGIN_URL", "SF_CLIENT_ID", "SF_CLIENT_SECRET"]) delete env[name];
  expect((await run()).error.message).toMatch(/SF_LOGIN_URL[^]*LENGHT|LENGHT[^]*SF_LOGIN_URL/);
});

test("check foretells a run's API calls", async () => {
  const { run, host, integration } = await project({
    "integration.yaml": `${step("LastName: Id\n      AccountId: VLOOKUP(Account, Id, Ext__c, Account)")}
  accounts: { source: accounts.csv, object: Account, key: Ext__c, fields: { Ext__c: Id, Name: Id } }`,
    "rows.csv": csv("Id,Account", 3000, (n) => `C${n},A${n % 500}`),
    "accounts.csv": csv("Id", 500, (n) => `A${n}`),
  });
  const { steps, expectedApiCalls } = await checkIntegration(host(), await integration());
  expect(steps.map(({ name, after }) => [name, after])).toEqual([
    ["accounts", []],
    ["rows", ["accounts"]],
  ]);
  expect(Math.abs((await run()).apiCalls - expectedApiCalls.allWritten)).toBeLessThanOrEqual(1);
  expect((await run()).apiCalls).toBe(expectedApiCalls.unchanged);
});

test("a dotted header and a nested path are each read as what they are", async () => {
  const rows = [{ Id: "C1", "Order No.": "7", Person: { Name: "Quill", "Job Title": "Buyer" } }];
  const { org, run, write } = await project({
    "integration.yaml": step(
      "LastName: Person.Name\n      Phone: Order No.\n      Title: Person.Job Title",
      undefined,
      "rows.json",
    ),
    "rows.json": JSON.stringify(rows),
  });
  expect((await run()).error.message).toMatch(/^1 mistake[^]*did you mean Person.\[Job Title\]\?/);
  write({
    "integration.yaml": step(
      "LastName: Person.Name\n      Phone: Order No.\n      Title: Person.[Job Title]",
      undefined,
      "rows.json",
    ),
  });
  await run();
  expect(org.records("Contact")[0]).toMatchObject({ LastName: "Quill", Phone: "7", Title: "Buyer" });
});

test("a constant number is not read by the source's decimalSeparator", async () => {
  const { org, run } = await project({
    "integration.yaml": `steps:
  rows:
    source: { file: rows.csv, decimalSeparator: "," }
    object: Opportunity
    key: Name
    fields: { Name: Id, StageName: { value: New }, CloseDate: { value: 2031-03-14 }, Amount: { value: 1.250 }, NextStep: { value: 1.250 } }`,
    "rows.csv": ROWS,
  });
  await run();
  expect(org.records("Opportunity")[0]).toMatchObject({
    Amount: 1.25,
    NextStep: "1.250",
    CloseDate: "2031-03-14",
  });
});

test("no-break spaces pasted into the layout are spaces, and those in a value stay", () => {
  const text = step("Title: { value: 'a~b' }")
    .replace(/(?<=^ *|:) /gm, "\u00a0")
    .replace("value:\u00a0", "value: ")
    .replace("~", "\u00a0");
  expect(parseIntegration(text, "/x/integration.yaml", {}).steps[0].fields[1].constant).toBe("a\u00a0b");
});

test("a constant keeps its type through a merge key", () => {
  const { steps } = parseIntegration(
    "steps:\n  a: &a { fields: { Amount: { value: 1.250 } } }\n  b: { <<: *a }",
    "/x/integration.yaml",
    {},
  );
  expect(steps.map(({ fields }) => fields[0].constant)).toEqual([{ $number: "1.250" }, { $number: "1.250" }]);
});
