import { expect, test } from "vitest";
import { countsOf, project } from "../support/project.js";

const accounts = (key, fields) =>
  `steps:\n  rows:\n    source: rows.csv\n    object: Account\n    key: ${key}\n    fields:\n      ${fields.join("\n      ")}`;
const FIND = "VLOOKUP(Account, Id, AccountNumber, Ref)";

test.each([
  `{ formula: "${FIND}", optional: true }`,
  `IF(ISNULL(${FIND}), NOTHING(), ${FIND})`,
  `BLANKVALUE(${FIND}, NULL)`,
])("rows that seek one missing record make one record, with Id: %s", async (formula) => {
  const { run } = await project({
    "integration.yaml": accounts("Id", [`Id: ${formula}`, "AccountNumber: Ref", "Name: Name"]),
    "rows.csv": "Ref,Name\nR1,First\nR1,Second",
  });
  expect(countsOf(await run())).toEqual({ rows: { merged: 1, created: 1 } });
});

test("a lookup for Id by a field that the step does not write gets a warning", async () => {
  const { run } = await project({
    "integration.yaml": accounts("Id", [`Id: ${FIND}`, "Name: Ref"]),
    "rows.csv": "Ref\nR1",
  });
  expect((await run({ dryRun: true })).warnings.join()).toMatch(
    /AccountNumber, which this step does not write/,
  );
});

test("a numeric key is never rounded into another", async () => {
  const { run, outcomes } = await project({
    "integration.yaml": accounts("AnnualRevenue", ["AnnualRevenue: Ref", "Name: Ref"]),
    "rows.csv": "Ref\n100\n100.000000000000000001\n0200.00",
  });
  expect((await outcomes(await run(), "rows")).map(({ outcome, error }) => error?.code ?? outcome)).toEqual([
    "created",
    "KEY_ROUNDED",
    "created",
  ]);
});

test("a retried row sets the fields that the later row with its key left blank, and no others", async () => {
  const { org, run, retry } = await project({
    "integration.yaml": accounts("Ext__c", [
      "Ext__c: Id",
      "Name: Name",
      "Phone: Phone",
      "ParentId: VLOOKUP(Account, Id, Name, Parent)",
    ]),
    "rows.csv": "Id,Name,Phone,Parent\nK,Early,555,Realm\nK,Late,,",
  });
  const first = await run();
  const [ParentId] = org.insert("Account", [{ Name: "Realm" }]);
  expect(countsOf(await retry(first))).toEqual({ rows: { updated: 1 } });
  expect(org.records("Account")[0]).toMatchObject({ Name: "Late", Phone: "555", ParentId });
});
