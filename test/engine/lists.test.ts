import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { failedCsv } from "../../src/reports/failed-csv.js";
import { countsOf, project } from "../support/project.js";

const exporting = (source, file, fields) => `
steps:
  out:
    source: ${source}
    target: ${file}
    fields:
${fields}
`;
const LINES = `
      no: No
      lines:
        each: Lines
        fields:
          sku: UPPER(Sku)
          total: Quantity * Price
          order: Outer.No
          kind: { value: 1.50 }`;
const ORDERS = [
  {
    No: "A",
    Lines: [
      { Sku: "x", Quantity: 2, Price: 1.25 },
      { Sku: "y", Quantity: 1, Price: 3 },
    ],
  },
  { No: "B", Lines: [] },
];
const text = (path) => readFileSync(path, "utf8");

test("an order leaves as JSON with its lines mapped", async () => {
  const { run, path } = await project({
    "integration.yaml": exporting("orders.json", "out.json", LINES),
    "orders.json": JSON.stringify(ORDERS),
  });
  expect(countsOf(await run())).toEqual({ out: { sent: 2 } });
  expect(JSON.parse(text(path("out.json")))).toEqual([
    {
      no: "A",
      lines: [
        { sku: "X", total: 2.5, order: "A", kind: 1.5 },
        { sku: "Y", total: 3, order: "A", kind: 1.5 },
      ],
    },
    { no: "B", lines: [] },
  ]);
});

test("in XML, a lone element is a list of one, and lists nest", async () => {
  const fields = `
      lines.line:
        each: Line
        fields:
          "@sku": Sku
          part: { each: Part, fields: { name: Outer.Sku & Name } }`;
  const { run, path } = await project({
    "integration.yaml": exporting("{ file: orders.xml, each: Order }", "out.xml", fields),
    "orders.xml":
      "<All><Order><Line><Sku>x</Sku><Part><Name>1</Name></Part><Part><Name>&lt;</Name></Part></Line></Order></All>",
  });
  expect(countsOf(await run())).toEqual({ out: { sent: 1 } });
  expect(text(path("out.xml"))).toContain(
    '<record><lines><line sku="x"><part><name>x1</name></part><part><name>x&lt;</name></part></line></lines></record>',
  );
});

test("a child subquery's records are items, and their lookups share queries", async () => {
  const fields = `
      people: { each: Contacts, fields: { name: LastName, firm: 'VLOOKUP(Account, Name, Ext__c, Title)' } }`;
  const soql = "{ soql: 'SELECT Name, (SELECT LastName, Title FROM Contacts) FROM Account ORDER BY Name' }";
  const { org, run, path } = await project({ "integration.yaml": exporting(soql, "out.json", fields) });
  org.insert("Account", [
    { Name: "Alder", Ext__c: "A" },
    { Name: "Birch", Ext__c: "B" },
  ]);
  const AccountId = org.records("Account")[0].Id;
  org.insert("Contact", [
    { LastName: "One", Title: "A", AccountId },
    { LastName: "Two", Title: "B", AccountId },
  ]);
  const done = await run();
  expect(done.steps[0].apiCalls).toBe(1);
  expect(JSON.parse(text(path("out.json")))).toEqual([
    {
      people: [
        { name: "One", firm: "Alder" },
        { name: "Two", firm: "Birch" },
      ],
    },
    { people: [] },
  ]);
});

test("a bad item fails its whole row, which can be corrected in the failed-rows file", async () => {
  const { run, outcomes, host, write, path } = await project({
    "integration.yaml": exporting("orders.json", "out.json", LINES),
    "orders.json": JSON.stringify(ORDERS).replace('"Price":3', '"Price":"three"'),
  });
  const first = await run();
  const [bad] = await outcomes(first, "out");
  expect(bad.error).toMatchObject({ code: "INVALID_NUMBER", field: "lines.total" });
  expect(bad.error.message).toContain("Item 2 of Lines");

  let failed = "";
  for await (const part of failedCsv(host().ledger, first, first.steps[0])) failed += part;
  write({ "failed.csv": failed.replace('""three""', "3") });
  expect(countsOf(await run({ inputs: { out: { file: "failed.csv" } } }))).toEqual({ out: { sent: 1 } });
  expect(JSON.parse(text(path("out.json")))[0].lines.map(({ total }) => total)).toEqual([2.5, 3]);
});

test.each([
  ["out.json", "{ each: Lines, fields: { a: Prize } }", "no column Prize; did you mean Price?"],
  ["out.json", "{ each: Lnes, fields: { a: Sku } }", "no column Lnes"],
  ["out.json", "{ each: UPPER(No), fields: { a: Sku } }", "each takes the path of a list"],
  ["out.xml", "{ each: Lines, fields: { 1a: Sku } }", "not a name that XML allows"],
])("to %s, %s is a mistake", async (file, list, message) => {
  const { run } = await project({
    "integration.yaml": exporting("orders.json", file, `      lines: ${list}`),
    "orders.json": JSON.stringify(ORDERS),
  });
  expect((await run()).error.message).toContain(message);
});
