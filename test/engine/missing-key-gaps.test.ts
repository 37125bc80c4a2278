import { expect, test } from "vitest";
import { countsOf, project } from "../support/project.js";

const WITHIN = "{ action: delete, within: AccountId, of: firms }";
const integration = (key, missing = WITHIN) => `
tables: { roles: roles.csv }
steps:
  firms: { source: firms.csv, object: Account, key: Ext__c, fields: { Ext__c: No, Name: No } }
  people:
    source: people.csv
    object: Contact
    key: Ext__c
    partOf: firms
    missing: ${missing}
    fields:
      Ext__c: ${key}
      LastName: { value: Quill }
      AccountId: VLOOKUP(Account, Id, Ext__c, Firm)
`;
const FILES = {
  "roles.csv": "Code,Name\n1,buyer\n2,payer",
  "firms.csv": "No\nA\nB",
  "people.csv": "Firm,Role\nA,1\nA,2\nB,1\nB,2",
};
const JOINED = 'Firm & "-" & Role';

test.each([
  ["a blank column spares its parent's records", JOINED, "A,", ["B-2"]],
  ["a blank parent spares all records", JOINED, ",2", []],
  [
    "a missed lookup spares its parent's records",
    'Firm & "-" & VLOOKUP(roles, Name, Code, Role)',
    "A,9",
    ["B-payer"],
  ],
  ["a blank that is provided for spares none", 'Firm & "-" & BLANKVALUE(Role, "0")', "A,", ["A-2", "B-2"]],
])("in a key that is put together, %s", async (_, key, row, deleted) => {
  const { org, run, write } = await project({ ...FILES, "integration.yaml": integration(key) });
  const keys = () => org.records("Contact").map(({ Ext__c }) => Ext__c);
  expect(countsOf(await run()).people).toEqual({ created: 4 });
  const before = keys();

  write({ "people.csv": `Firm,Role\nA,1\n${row}\nB,1` });
  expect((await run()).status).toBe("succeeded");
  expect(before.filter((each) => !keys().includes(each)).sort()).toEqual(deleted);
});

test("a blank where is no scope", async () => {
  const yaml = integration(JOINED, '{ action: delete, where: " " }').replace("partOf: firms", "");
  const { run } = await project({ ...FILES, "integration.yaml": yaml });
  expect((await run()).error?.message).toContain("where is blank");
});
