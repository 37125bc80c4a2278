import { expect, test } from "vitest";
import { parseIntegration } from "../../src/integration/integration.js";
import { fileNameFor } from "../../src/targets/file-name.js";

const ENV = { TWO: "2", YES: "true", NO: "FALSE" };

const stepWith = (settings: string, fields = "{ Name: Name }", name = "rows") =>
  parseIntegration(`steps:\n  ${name}:\n    ${settings}\n    fields: ${fields}`, "/erp.yaml", ENV).steps[0];

test.each([
  ['source: { file: a.csv, footerRows: "${TWO}" }', { source: { footerRows: 2 } }],
  [
    'source: { file: a.txt, widths: { key: "${TWO}", name: 3 } }',
    { source: { widths: { key: 2, name: 3 } } },
  ],
  [
    'source: { url: "http://erp.invalid", timeout: "${TWO}", retries: "${TWO}" }',
    { source: { timeout: 2, retries: 2 } },
  ],
  ['source: { url: "http://erp.invalid", timeout: "${TWO}m" }', { source: { timeout: "2m" } }],
  ['source: { soql: SELECT Id FROM Lead, incremental: "${NO}" }', { source: { incremental: false } }],
  ['target: { file: a.csv, bom: "${YES}" }', { target: { bom: true } }],
  ['target: { url: "http://erp.invalid", perRequest: "${TWO}" }', { target: { perRequest: 2 } }],
  ["assignmentRules: ${YES}", { assignmentRules: true }],
])("a variable gives the type that its setting wants: %s", (settings, step) => {
  expect(stepWith(settings)).toMatchObject(step);
});

test.each([
  ["source: { file: a.xlsx, sheet: 03 }", { source: { sheet: "03" } }],
  ["source: { file: a.xlsx, sheet: null }", { source: expect.not.objectContaining({ sheet: "null" }) }],
  ["source: { file: a.csv, optionalColumns: true }", { source: { optionalColumns: true } }],
  ["source: { file: a.csv, optionalColumns: [007, true] }", { source: { optionalColumns: ["007", "true"] } }],
  [
    'source: { url: "http://erp.invalid", headers: { sap-client: 001, timeout: "030" } }',
    { source: { headers: { "sap-client": "001", timeout: "030" } } },
  ],
  ["missing: { action: update, set: { description: null } }", { missing: { set: [{ constant: null }] } }],
])("a value means what was written: %s", (settings, step) => {
  expect(stepWith(settings)).toMatchObject(step);
});

test("a step may have the name of a setting", () => {
  expect(stepWith("batchSize: ${TWO}", undefined, "headers").batchSize).toBe(2);
});

test("fields keep the order of the file, also where a name is only digits", () => {
  const { fields } = stepWith("target: a.csv", "{ Name: Name, 2031: Now, <<: { 2030: Before }, Sum: Sum }");
  expect(fields.map(({ target }) => target)).toEqual(["Name", "2031", "2030", "Sum"]);
});

test("a target's name can be made in every zone that the file may name", () => {
  const { timezone } = parseIntegration(
    "timezone: europe_berlin\nsteps: { a: { fields: { b: c } } }",
    "/erp.yaml",
    {},
  );
  const run = { runId: "r1", startedAt: Date.UTC(2030, 11, 31, 23, 5, 9), timezone };
  expect(fileNameFor("{date}-{time}.csv", run)).toBe("2031-01-01-000509.csv");
});
