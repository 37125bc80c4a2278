import { expect, test } from "vitest";
import { countsOf, project } from "../support/project.js";

test("an export warns of its apostrophes, and loads back unchanged with the setting that it names", async () => {
  const fields = "fields: { Id: Id, Phone: Phone, Title: Title }";
  const p = await project({
    "integration.yaml": `steps: { s: { source: { soql: "SELECT Id, Phone, Title FROM Contact" }, target: { file: out.csv }, ${fields} } }`,
  });
  p.org.insert("Contact", [{ LastName: "Quill", Phone: "+43 316 555 010", Title: "'-x" }]);
  expect((await p.run()).warnings).toContainEqual(
    expect.stringMatching(/2 cells got an apostrophe.*apostrophes: remove/),
  );

  const back = (source) => ({
    "integration.yaml": `steps: { s: { source: ${source}, object: Contact, operation: update, ${fields} } }`,
  });
  p.write(back("{ file: out.csv, apostrophes: remove }"));
  expect(countsOf(await p.run())).toEqual({ s: { unchanged: 1 } });
  p.write(back("out.csv"));
  expect((await p.run()).warnings).toContainEqual(expect.stringContaining("2 cells hold an apostrophe"));
});

test("a formula's path may start with the row's element, or with an ancestor", async () => {
  const p = await project({
    "a.xml": "<Accounts><Account><Name>Acme</Name><Contact><Name>Quill</Name></Contact></Account></Accounts>",
    "integration.yaml": `steps:
      a: { source: { file: a.xml, each: Account }, object: Account, key: Name, fields: { Name: Account.Name } }
      c: { source: { file: a.xml, each: Contact }, object: Contact, operation: insert, fields: { LastName: Contact.Name, Title: Account.Name } }`,
  });
  expect(countsOf(await p.run())).toEqual({ a: { created: 1 }, c: { created: 1 } });
  expect(p.org.records("Contact")).toMatchObject([{ LastName: "Quill", Title: "Acme" }]);
});
