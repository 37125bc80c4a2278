import { expect, test } from "vitest";
import { project } from "../support/project.js";

test("a run that leaves out the lines says that it saves the headers alone", async () => {
  const { run } = await project({
    "integration.yaml": `
steps:
  firms: { source: rows.csv, object: Account, key: Ext__c, fields: { Ext__c: No, Name: No } }
  people:
    source: rows.csv
    object: Contact
    key: Ext__c
    partOf: firms
    fields: { Ext__c: No, LastName: No, AccountId: "VLOOKUP(Account, Id, Ext__c, No)" }
`,
    "rows.csv": "No\nA",
  });
  expect((await run({ only: ["firms"] })).warnings).toEqual([
    expect.stringContaining("Step people is part of its documents but is not in this run"),
  ]);
  expect((await run()).warnings).toEqual([]);
});
