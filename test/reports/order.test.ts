import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { groupFailures } from "../../src/reports/causes.js";
import { resultsCsv } from "../../src/reports/results-csv.js";
import { inSourceOrder } from "../../src/ledger/source-order.js";
import { csv, project } from "../support/project.js";

async function joined(parts) {
  let text = "";
  for await (const part of parts) text += part;
  return text;
}

test.each([
  ["in memory", undefined],
  ["through temporary files", 20_000],
])("rows are put in source order %s", async (_, mostHeld) => {
  async function* batches() {
    for (let batch = 0; batch < 30; batch++)
      yield Array.from({ length: 1000 }, (_, at) => ({
        number: (((batch * 1000 + at) * 7919) % 30_000) + 1,
      }));
  }
  const rows = [];
  for await (const some of inSourceOrder(
    batches(),
    ({ number }) => ({ data: { No: `${number}` } }),
    mostHeld,
  ))
    rows.push(...some);
  expect(rows.map(({ data }) => data.No)).toEqual(Array.from({ length: 30_000 }, (_, at) => `${at + 1}`));
});

test("results and causes follow the source, though parents are written first", async () => {
  const p = await project({
    "integration.yaml": `
steps:
  a:
    source: a.csv
    object: Account
    key: Ext__c
    batchSize: 2
    fields:
      Ext__c: No
      Name: No
      NumberOfEmployees: Staff
      ParentId: VLOOKUP(Account, Id, Ext__c, Parent)`,
    "a.csv": csv(
      "No,Parent,Staff",
      10,
      (n) => `${n},${n === 0 ? "none" : n < 9 ? 9 : ""},${n % 2 === 1 && n < 9 ? "x" : 1}`,
    ),
  });
  const run = await p.run();
  const { ledger } = p.host();
  const results = parse<any>(await joined(resultsCsv(ledger, run, run.steps[0])), {
    bom: true,
    columns: true,
  });
  expect(results.map(({ key }) => key).join("")).toBe("0123456789");
  expect(await groupFailures(ledger, run)).toMatchObject([
    { field: "NumberOfEmployees", count: 4, examples: [{ key: "1" }, { key: "3" }, { key: "5" }] },
    { code: "LOOKUP_NOT_FOUND", count: 1 },
  ]);
});
