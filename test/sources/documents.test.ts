import { expect, test } from "vitest";
import { fromData } from "../../src/formula/cell.js";
import { isNoData } from "../../src/sources/tree/idoc.js";
import { countsOf, project } from "../support/project.js";
import { read } from "./reading.js";

const records = '[{"name":"Acme","status":"Active"},\n{"name":"Birch"}]';

test.each([
  ["a.json", `{"status":"success","batch":"7","data":${records}}`, "data"],
  ["a.json", `{"status":"success","response":{"status":"ok","batch":"7","list":${records}}}`, "list"],
  ["a.jsonl", `{"status":"success","batch":"7","data":${records.replace("\n", "")}}`, "data"],
  [
    "a.xml",
    '<r status="ok" batch="7"><c><name>Acme</name><status>Active</status></c><c><name>Birch</name></c></r>',
    "c",
  ],
])("an envelope does not lend a name that the rows have: %s %s", async (name, text, each) => {
  const { data, notes } = await read(name, text, { each });
  expect(data).toEqual([
    { name: "Acme", status: "Active", batch: "7" },
    { name: "Birch", batch: "7" },
  ]);
  expect(notes).toEqual([expect.stringContaining("rows that lack status read it as blank")]);
});

test("a record lends such a name to the records inside it, with a warning", async () => {
  const { data, notes } = await read("a.json", `{"orders":[{"status":"Open","lines":${records}}]}`, {
    each: "lines",
  });
  expect(data[1]).toEqual({ name: "Birch", status: "Open" });
  expect(notes).toEqual([expect.stringContaining("took status from orders (line 2)")]);
});

const accounts =
  "<Accounts><Account><Contact><Name>Quill</Name></Contact><Contact><Mail>x</Mail></Contact>" +
  "<Name>Acme</Name><City>Kiel</City></Account></Accounts>";
const uses = (...paths) => paths.map((path) => ({ path: path.split(".").map((name) => ({ name })) }));

test("a path may start with the row's element or an ancestor, and the row gains only what is read", async () => {
  const own = await read("a.xml", accounts, { each: "Account", uses: uses("account.name") });
  expect(own.data[0].Account).toEqual({ Name: "Acme" });
  const settings = { each: "Contact", uses: uses("Account.Name", "Contact.Name", "Account.Contact.Mail") };
  expect((await read("a.xml", accounts, settings)).data).toEqual([
    { Name: "Quill", City: "Kiel", Contact: { Name: "Quill" }, Account: { Name: "Acme", Contact: {} } },
    { Mail: "x", Name: "Acme", City: "Kiel", Contact: {}, Account: { Name: "Acme", Contact: { Mail: "x" } } },
  ]);
});

test("a field of the element's name comes first", async () => {
  const text = '{"Account":[{"Name":"Acme","Account":{"Name":"Parent"}}]}';
  const { data } = await read("a.json", text, { each: "Account", uses: uses("Account.Name") });
  expect(data).toEqual([{ Name: "Acme", Account: { Name: "Parent" } }]);
});

test.each([
  ["12 High Street<br/>Bonn", "12 High Street\nBonn"],
  ["\n  One<BR/>\n  Two <b>bold</b><br/><br/>\n  Four<br/>\n", "One\nTwo bold\n\nFour"],
  ["Dear Ada<p>One</p> <p>Two<br/>Three</p>Bye", "Dear Ada\nOne\nTwo\nThree\nBye"],
  ["<p>One</p><ul><li>Two</li><li>Three</li></ul>", "One\nTwo\nThree"],
  ["H<sub>2</sub>O", "H2O"],
])("the text %j keeps its lines", async (inner, expected) => {
  const { data } = await read("a.xml", `<rows><row><Notes>${inner}</Notes></row></rows>`, { each: "row" });
  expect(fromData(data[0].Notes, {} as never)).toBe(expected);
});

const material = "<M><IDOC><E1MARAM><MATNR>4711</MATNR><MAKTX>/</MAKTX><UNIT>m/s</UNIT></E1MARAM></IDOC></M>";

test("a slash is no data in an IDoc, and text elsewhere", async () => {
  const [row] = (await read("a.xml", material, { each: "E1MARAM" })).data;
  expect([isNoData(row.MAKTX), row.UNIT]).toEqual([true, "m/s"]);
  const other = await read("a.xml", material.replaceAll("IDOC", "Doc"), { each: "E1MARAM" });
  expect(other.data[0].MAKTX).toBe("/");
});

test("an IDoc's slash leaves the field alone", async () => {
  const p = await project({
    "a.xml": material,
    "integration.yaml":
      "steps: { s: { source: a.xml, object: Product2, key: Ext__c, fields: { Ext__c: E1MARAM.MATNR, Name: E1MARAM.MAKTX } } }",
  });
  p.org.insert("Product2", [{ Ext__c: "4711", Name: "Pump" }]);
  expect(countsOf(await p.run())).toEqual({ s: { unchanged: 1 } });
});
