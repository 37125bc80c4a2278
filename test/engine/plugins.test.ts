import { expect, test } from "vitest";
import { countsOf, csv, project } from "../support/project.js";

const integration = (formula = 'APEXCLASS("Probe")', top = "") => `
${top}
steps:
  contacts:
    source: contacts.csv
    object: Contact
    key: Ext__c
    batchSize: 2
    fields:
      Ext__c: Id
      LastName: Id
      Title: ${formula}
`;
const FOUR = csv("Id", 4, (n) => `C${n}`);
const titles = (org) =>
  org
    .records("Contact")
    .sort((a, b) => a.Ext__c.localeCompare(b.Ext__c))
    .map(({ Title }) => Title);
const plugin = (body) => ({ "plugins/Probe.js": `export default class { ${body} }` });

test.each([
  [
    "Probe.ts",
    "enum Mark { On = '!' }\nexport default class { execute(r: Record<string, string>): string { return r.id + Mark.On; } }",
  ],
  [
    "Probe.mjs",
    "import { format } from 'node:util';\nexport default class { execute(r) { return format('%s!', r.id); } }",
  ],
  ["Probe.js", "module.exports = class { execute(r) { return r.id + '!'; } };"],
])("%s loads, and may stand anywhere in a formula", async (name, source) => {
  const { org, run } = await project({
    "integration.yaml": integration('LOWER(PLUGIN("Probe"))'),
    "contacts.csv": "ID\nC1",
    [`plugins/${name}`]: source,
  });
  expect(countsOf(await run())).toEqual({ contacts: { created: 1 } });
  expect(titles(org)).toEqual(["c1!"]);
});

test("preExecute runs once for each batch on a new instance, and execute once for each row that needs it", async () => {
  const { org, run } = await project({
    "integration.yaml": integration(
      'IF(Id = "C2", "skipped", APEXCLASS("Probe") & "/" & APEXCLASS("Probe"))',
    ),
    "contacts.csv": FOUR,
    ...plugin(`seen = []; calls = 0;
      preExecute(records) { this.seen.push(records.reverse().map((r) => r.id).join("")); }
      execute(record) { return [this.seen, record.id, ++this.calls].join(" "); }`),
  });
  await run();
  expect(titles(org)).toEqual([
    "C1C0 C0 1/C1C0 C0 1",
    "C1C0 C1 2/C1C0 C1 2",
    "skipped",
    "C3C2 C3 1/C3C2 C3 1",
  ]);
});

test("soql escapes its values, and reads puts the step after the writer", async () => {
  const { org, run } = await project({
    "integration.yaml": `${integration()}
  accounts: { source: contacts.csv, object: Account, key: Name, fields: { Name: Id, Phone: LEN(Id) } }`,
    "contacts.csv": "Id\nD'Arvo\nEnd\\",
    ...plugin(`static reads = ["Account"];
      async preExecute(records, { soql }) { this.found = await soql\`SELECT Name, Phone FROM Account WHERE Name IN \${records.map((r) => r.id)}\`; }
      execute(record) { return this.found.find((account) => account.Name === record.id).Phone; }`),
  });
  await run();
  expect(titles(org)).toEqual(["6", "4"]);
});

test.each([
  [
    "a throw in execute fails one row",
    `execute(r) { if (r.id === "C1") throw new Error("no debtor"); }`,
    [1],
    "PLUGIN_ERROR",
    /no debtor/,
  ],
  [
    "a throw in preExecute fails its batch",
    `preExecute([r]) { if (r.id === "C2") throw new Error("down"); } execute() {}`,
    [2, 3],
    "PLUGIN_ERROR",
    /preExecute.*down/,
  ],
  [
    "soql in execute points to preExecute",
    "preExecute(_, c) { this.soql = c.soql; } execute() { this.soql`SELECT Id FROM User`; }",
    [0, 1, 2, 3],
    "PLUGIN_ERROR",
    /Query once in preExecute/,
  ],
  ["execute may not be async", "async execute() { return 1; }", [0, 1, 2, 3], "PLUGIN_ERROR", /synchronous/],
  [
    "an object is no result",
    "execute() { return { id: 1 }; }",
    [0, 1, 2, 3],
    "PLUGIN_ERROR",
    /must return text/,
  ],
  [
    "an endless loop times out",
    `execute(r) { while (r.id === "C0"); }`,
    [0, 1],
    "PLUGIN_TIMEOUT",
    /pluginTimeout/,
  ],
  [
    "an endless wait times out",
    `preExecute([r]) { if (r.id === "C0") return new Promise(() => {}); } execute() {}`,
    [0, 1],
    "PLUGIN_TIMEOUT",
    /pluginTimeout/,
  ],
  [
    "process.exit ends only the plugin",
    `execute(r) { if (r.id === "C0") process.exit(3); }`,
    [0, 1],
    "PLUGIN_CRASHED",
    /exit code 3/,
  ],
  [
    "a loop around soql is stopped",
    "async preExecute([r], { soql }) { while (r.id === 'C0') await soql`SELECT Id FROM User`; } execute() {}",
    [0, 1],
    "PLUGIN_ERROR",
    /over 200 queries/,
  ],
])("%s", async (_name, body, failing, code, message) => {
  const { run, outcomes } = await project({
    "integration.yaml": integration(undefined, `pluginTimeout: ${code === "PLUGIN_TIMEOUT" ? 1 : 30}`),
    "contacts.csv": FOUR,
    ...plugin(body),
  });
  const rows = await outcomes(await run(), "contacts");
  expect(rows.flatMap(({ outcome }, at) => (outcome === "failed" ? at : []))).toEqual(failing);
  expect(rows[failing[0]].error).toMatchObject({
    code,
    field: "Title",
    message: expect.stringMatching(message),
  });
});

test.each([
  ["export default class { execute( }", /Probe.js cannot be loaded/],
  ["export class Probe { execute() {} }", /default export must be a class/],
])("a plugin that cannot be used stops the run before any write: %s", async (source, message) => {
  const { org, run } = await project({
    "integration.yaml": integration(),
    "contacts.csv": FOUR,
    "plugins/Probe.js": source,
  });
  expect((await run()).error.message).toMatch(message);
  expect(org.calls().writes).toBe(0);
});
