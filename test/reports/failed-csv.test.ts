import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { failedCsv } from "../../src/reports/failed-csv.js";
import { countsOf, project } from "../support/project.js";

const integration = (source, fields, more = "key: Ext__c") =>
  `steps:\n  a:\n    source: ${source}\n    object: Account\n    ${more}\n    fields:\n${Object.entries(
    fields,
  )
    .map(([field, formula]) => `      ${field}: '${formula}'\n`)
    .join("")}`;

async function textOf(p, run, outcome?) {
  let text = "";
  for await (const part of failedCsv(p.host().ledger, run, run.steps[0], outcome)) text += part;
  return text;
}

async function reload(p, run) {
  p.write({ "a.failed.csv": await textOf(p, run) });
  return p.run({ inputs: { a: { file: "a.failed.csv" } } });
}

test.each([
  [
    "CSV with cells like formulas, and one key twice",
    "a.csv",
    "a.csv",
    'No;Name;Phone;Staff\n1;first;;-5\n2;"a,b;=c\nd";;\n1;=1+1;+49 30 1234;',
    { Ext__c: "No", Name: "Name", Description: "Name", Phone: "Phone", NumberOfEmployees: "Staff" },
    [{ Name: "=1+1", Phone: "+49 30 1234", NumberOfEmployees: -5 }, { Description: "a,b;=c\nd" }],
  ],
  [
    "nested JSON with a decimal comma setting",
    '{ file: a.json, decimalSeparator: ",", each: items }',
    "a.json",
    '{"firm":"Acme","items":[{"no":1,"m":{"a b":1.234,"x.y":"dot"},"tags":["p","q"],"on":true}]}',
    { Ext__c: "no", Name: 'firm & IF(on, m.[x.y], "")', AnnualRevenue: "m.[a b]*1000", Description: "tags" },
    [{ Ext__c: "1", Name: "Acmedot", AnnualRevenue: 1234, Description: "p;q" }],
  ],
  [
    "a typed number beside a decimal comma",
    "a.jsonl",
    "a.jsonl",
    '{"no":"1","n":1.234,"size":"12,5"}',
    { Ext__c: "no", Name: "size", AnnualRevenue: "n*1000" },
    [{ AnnualRevenue: 1234 }],
  ],
  [
    "XML with a filtered path",
    "{ file: a.xml, each: O }",
    "a.xml",
    '<R><O id="7"><P><T>RE</T><N>Payer</N></P><P><T>AG</T><N k="1">Buyer</N></P></O></R>',
    { Ext__c: "id", Name: "P#T:AG#.N" },
    [{ Ext__c: "7", Name: "Buyer" }],
  ],
])("failed rows of %s load again", async (_, source, file, content, fields, expected) => {
  const p = await project({ "integration.yaml": integration(source, fields), [file]: content });
  p.org.addFault({ kind: "rowError", statusCode: "FIELD_CUSTOM_VALIDATION_EXCEPTION" });
  const run = await p.run();
  expect(Object.keys(countsOf(run).a)).toEqual(["failed"]);
  const cells = parse(await textOf(p, run), { bom: true }).flat();
  expect(cells.filter((cell) => /^[=+@-]/.test(cell))).toEqual([]);
  p.org.clearFaults();
  expect((await reload(p, run)).status).toBe("succeeded");
  expect(p.org.records("Account").sort((a: any, b: any) => a.Ext__c - b.Ext__c)).toMatchObject(expected);
});

test("a ragged row keeps every cell, and fails again until it is corrected", async () => {
  const p = await project({
    "integration.yaml": integration("a.csv", { Ext__c: "No", Name: "Name" }),
    "a.csv": "No,Name\n1,Acme\n2,Quill,Ada,Ltd\n3,Reed\n",
  });
  const run = await p.run();
  expect(await textOf(p, run)).toContain("2,Quill,Ada,Ltd,3,RAGGED_ROW");
  expect(countsOf(await reload(p, run))).toEqual({ a: { failed: 1 } });
});

test("unknown rows are kept apart from the failed ones", async () => {
  const p = await project({
    "integration.yaml": integration(
      "a.csv",
      { Name: "Name", NumberOfEmployees: "Staff" },
      "operation: insert",
    ),
    "a.csv": "Name,Staff\nLost,1\nBad,many\n",
  });
  p.org.addFault({ kind: "lostAnswer", where: { Name: "Lost" } });
  const run = await p.run();
  const names = async (outcome) =>
    parse<any>(await textOf(p, run, outcome), { bom: true, columns: true }).map((row) => row.Name);
  expect([await names(undefined), await names("unknown")]).toEqual([["Bad"], ["Lost"]]);
});
