import { expect, test } from "vitest";
import { countsOf, project } from "../support/project.js";

const withPlugin = (source) =>
  project({
    "integration.yaml": `steps:
  accounts:
    source: { plugin: Erp, nulls: "-" }
    object: Account
    key: Ext__c
    fields: { Ext__c: no, Name: party.name, NumberOfEmployees: staff }`,
    "plugins/Erp.js": source,
  });

test("a plugin's rows load like any others, and a bad one fails with its position", async () => {
  const { org, run, outcomes } = await withPlugin(`export async function* rows({ soql }) {
    const [user] = await soql\`SELECT Alias FROM User\`;
    const row = {};
    for (let n = 1; n <= 600; n++) yield Object.assign(row, { no: n, party: { name: user.Alias }, staff: { 1: "-", 550: "many" }[n] ?? n });
  }`);
  const ended = await run();
  expect(countsOf(ended)).toEqual({ accounts: { created: 599, failed: 1 } });
  expect((await outcomes(ended, "accounts"))[549]).toMatchObject({
    line: 550,
    error: { code: "INVALID_NUMBER" },
  });
  expect(org.records("Account").find(({ Ext__c }) => Ext__c === "1")).toMatchObject({
    Name: org.records("User")[0].Alias,
    NumberOfEmployees: null,
  });
});

test.each([
  [
    "export default class { async *rows() { yield { no: 1 }; throw new Error('ERP is down'); } }",
    /Erp failed in rows\(\).*ERP is down/,
  ],
  ["export default class { execute() {} }", /must export an async generator, rows\(\)/],
])("a source plugin that breaks stops the run before any write", async (source, message) => {
  const { org, run } = await withPlugin(source);
  expect((await run()).error.message).toMatch(message);
  expect(org.calls().writes).toBe(0);
});
