import { expect, test } from "vitest";
import { FAILURE_COLUMNS } from "../../src/sources/failed-file.js";
import { project } from "../support/project.js";

async function results(files, source, fields, settings = "") {
  const { run, outcomes } = await project({
    "integration.yaml": `steps:\n  rows:\n    source: ${source}\n    object: Account\n    key: Name\n    ${settings}\n    fields: ${fields}`,
    ...files,
  });
  return (await outcomes(await run(), "rows")).map(({ outcome, error }) => error?.code ?? outcome);
}

test.each([
  ["{ Name: Party.Name }", "DAMAGED_TEXT"],
  ["{ Name: Id }", "created"],
])("damaged text in a nested cell fails the row only if the step reads it: %s", async (fields, expected) => {
  const rows = [
    { Id: "A", Party: { Name: "M\ufffdller" } },
    { Id: "B", Party: { Name: "Voss" } },
  ];
  expect(await results({ "rows.json": JSON.stringify(rows) }, "rows.json", fields)).toEqual([
    expected,
    "created",
  ]);
});

test.each([
  ["", "TOTALS_ROW"],
  ["when: Sales > 0", "TOTALS_ROW"],
  ['when: Name != "Total"', "skipped"],
  ['when: PLUGIN("Keep")', "skipped"],
])("a totals row is never loaded, and when can skip it: %s", async (settings, expected) => {
  const files = {
    "rows.csv": "Name,City,Sales\nA,Kiel,1\nB,Ulm,2\nTotal,,4",
    "plugins/Keep.js": 'export default class { execute(row) { return row.name !== "Total"; } }',
  };
  expect(await results(files, "rows.csv", "{ Name: Name }", settings)).toEqual([
    "created",
    "created",
    expected,
  ]);
});

test.each([
  ["rows.csv", ["AMBIGUOUS_NUMBER", "CELL_ERROR"]],
  ['{ file: rows.csv, decimalSeparator: ",", nulls: ["#N/A"] }', ["created", "created"]],
])(
  "a failed row that was not corrected fails again, until a setting settles it: %s",
  async (source, expected) => {
    const files = {
      "rows.csv": `Name,Sales,${FAILURE_COLUMNS}\nA,1.234,2,AMBIGUOUS_NUMBER,why\nB,#N/A,3,CELL_ERROR,why`,
    };
    expect(await results(files, source, "{ Name: Name, AnnualRevenue: Sales }")).toEqual(expected);
  },
);

test.each([
  [
    "rows",
    [
      { order: "O1", item: "A" },
      { order: { id: "O1" }, item: "B" },
    ],
  ],
  ["documents", [{ order: { lines: [{ item: "A" }, { item: "B" }] } }, { order: { id: "no lines" } }]],
])("a step with each takes pushed %s", async (_kind, rows) => {
  const { org, run } = await project({
    "integration.yaml":
      "steps: { lines: { source: { each: order.lines }, object: Account, key: Name, fields: { Name: item } } }",
  });
  expect((await run({ inputs: { lines: { rows } } })).status).toBe("succeeded");
  expect(org.records("Account").map(({ Name }) => Name)).toEqual(["A", "B"]);
});
