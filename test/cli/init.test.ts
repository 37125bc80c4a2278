import { readFileSync } from "node:fs";
import { zipSync } from "fflate";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { chooseKey, matchColumns } from "../../src/cli/starter/match.js";
import { sampleSource } from "../../src/cli/starter/sample.js";
import { starterYaml } from "../../src/cli/starter/yaml.js";
import { openFiles } from "../../src/sources/file.js";
import { workbook } from "../sources/workbooks.js";
import { countsOf, project } from "../support/project.js";
import { loadstone } from "./cli.js";

test("init writes a starter that passes check, and never overwrites", async () => {
  const p = await project({
    "data/people.csv": "id;Ext;last_name;Account Name;Notes: #1\n7;K1;Quill;Acme;x\n",
  });
  const init = () =>
    loadstone(p, "init", "data/people.csv", "--object", "contact", "--out", "erp/people.yaml");
  expect((await init()).code).toBe(0);
  const text = readFileSync(p.path("erp/people.yaml"), "utf8");
  expect(parse(text).steps.people).toEqual({
    source: { file: "../data/people.csv" },
    object: "Contact",
    key: "Ext__c",
    guard: { updated: 10, cleared: 5 },
    fields: { Ext__c: "Ext", LastName: "last_name", AccountId: "VLOOKUP(Account, Id, Name, [Account Name])" },
  });
  expect(text).toContain('# FIELD: "Notes: #1"');
  expect(await loadstone(p, "check", "erp/people.yaml")).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/1 +people +Contact +1 +REST/),
  });
  expect(await init()).toMatchObject({ code: 2, stderr: expect.stringContaining("exists already") });
});

const book = workbook({
  Old: [
    ["Name", "Phone"],
    ["Fennel", "1"],
  ],
  New: [
    ["Name", "Phone"],
    ["Café", "2"],
  ],
});

test.each([
  [
    "a sheet in a zip of several files",
    "export.zip",
    zipSync({ "Account.xlsx": book, "Contact.csv": Buffer.from("LastName\nQuill") }),
    ["--member", "Account.xlsx", "--sheet", "2"],
  ],
  [
    "fixed width in a code page",
    "export.txt",
    Buffer.from("KUNDE   TEL\nCaf\x82    2", "latin1"),
    ["--widths", "Name:8, Phone:5", "--header-row", "1", "--encoding", "cp850"],
  ],
])("init takes %s", async (_, source, content, flags) => {
  const p = await project({ [source]: content });
  expect(await loadstone(p, "init", source, "--object", "Account", ...flags)).toMatchObject({ code: 0 });
  await p.run();
  expect(p.org.records("Account")).toMatchObject([{ Name: "Café", Phone: "2" }]);
});

test.each([
  [
    "headers that YAML would misread",
    "a.csv",
    "*Last Name,[Title],'Phone',Account: Name],# Email\nQuill,Dr,1,Acme,a@example.com",
    /key: Email/,
  ],
  ["nested rows", "a.json", '[{"last":{"name":"Quill"},"account":{"ext ":"A1"}}]', /operation: insert/],
  [
    "a reference with no more than its name",
    "${a}.csv",
    "LastName,Account\nQuill,A1",
    /Id, Ext__c, Account\) # check/,
  ],
])("a starter for %s loads as it is", async (_, source, content, expected) => {
  const p = await project({ [source]: content });
  const [accountId] = p.org.insert("Account", [{ Name: "Acme", Ext__c: "A1" }]);
  const describe = async (name) => (await p.host().org().describe([name]))[0]!;
  const object = await describe("Contact");
  const matches = await matchColumns(
    (await sampleSource(openFiles({ file: source }, p.folder))).columns,
    object,
    describe,
  );
  const text = starterYaml({
    schema: "",
    source,
    step: "007",
    rows: 1,
    object,
    matches,
    key: chooseKey(matches),
    unmatched: [],
  });
  p.write({ "integration.yaml": text });
  expect(text).toMatch(expected);
  expect(countsOf(await p.run())).toEqual({ "007": { created: 1 } });
  expect(p.org.records("Contact")).toMatchObject([{ LastName: "Quill", AccountId: accountId }]);
});

test("a parent column is looked up by the file's column that has its values", async () => {
  const p = await project({ "a.csv": "Account Number,Account Name,Parent\n0041,Fennel,\n0042,Voss,0041" });
  const describe = async (name) => (await p.host().org().describe([name]))[0]!;
  const { columns } = await sampleSource(openFiles({ file: "a.csv" }, p.folder));
  const matches = await matchColumns(columns, await describe("Account"), describe);
  expect(matches.at(-1)?.lookup).toMatchObject({ object: "Account", by: "AccountNumber" });
});
