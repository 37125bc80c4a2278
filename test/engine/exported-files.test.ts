import { expect, test } from "vitest";
import { checkIntegration, runIntegration } from "../../src/index.js";
import { failedCsv } from "../../src/reports/failed-csv.js";
import { countsOf, project } from "../support/project.js";

const idoc = (mail) =>
  `<DEBMAS><IDOC><E1KNA1M><KUNNR>K1</KUNNR><TELF1>/</TELF1><TELFX></TELFX><MAIL>${mail}</MAIL></E1KNA1M></IDOC></DEBMAS>`;

test("an IDoc's no-data mark clears nothing, also when its failed row is loaded again", async () => {
  const p = await project({
    "customer.xml": idoc("no-mail"),
    "integration.yaml": `
steps:
  people:
    source: { file: customer.xml, each: IDOC }
    object: Contact
    key: Ext__c
    blanks: clear
    fields: { Ext__c: E1KNA1M.KUNNR, Phone: E1KNA1M.TELF1, Fax: E1KNA1M.TELFX, Email: E1KNA1M.MAIL }`,
  });
  p.org.insert("Contact", [{ Ext__c: "K1", LastName: "Quill", Phone: "555-0100", Fax: "555-0101" }]);
  const contacts = () => p.org.records("Contact");

  const run = await p.run();
  let failed = "";
  for await (const text of failedCsv(p.host().ledger, run, run.steps[0]!)) failed += text;
  p.write({ "failed.csv": failed.replace("no-mail", "ada@example.com") });
  const again = await runIntegration(p.path("integration.yaml"), {
    env: p.env,
    sources: { people: p.path("failed.csv") },
  });
  expect(countsOf(again)).toEqual({ people: { updated: 1 } });
  expect(contacts()).toMatchObject([{ Phone: "555-0100", Fax: null, Email: "ada@example.com" }]);

  p.write({ "customer.xml": idoc("quill@example.com") });
  await p.run();
  expect(contacts()).toMatchObject([{ Phone: "555-0100", Email: "quill@example.com" }]);
});

test("check says once which dateOrder a column shows", async () => {
  const p = await project({
    "people.csv": "Name,Born\nQuill,14/03/2001\nReed,03/04/2001",
    "integration.yaml": `
steps:
  people: { source: people.csv, object: Contact, operation: insert, fields: { LastName: Name, Birthdate: Born } }`,
  });
  const report = await checkIntegration(p.path("integration.yaml"), { env: p.env });
  expect(JSON.stringify(report).match(/which shows dateOrder: dmy/g)).toHaveLength(1);
});

test("an export warns of its apostrophes, and loads back unchanged with the setting that it names", async () => {
  const p = await project({
    "integration.yaml": `
steps:
  out:
    source: { soql: "SELECT Id, Phone FROM Contact" }
    target: { file: people.csv }
    fields: { Id: Id, Phone: Phone }`,
  });
  p.org.insert("Contact", [{ LastName: "Quill", Phone: "+43 316 555 010" }]);
  expect((await p.run()).warnings).toEqual([expect.stringMatching(/1 cell got .*apostrophes: remove/)]);
  p.write({
    "integration.yaml": `
steps:
  back: { source: { file: people.csv, apostrophes: remove }, object: Contact, fields: { Id: Id, Phone: Phone } }`,
  });
  expect(countsOf(await p.run())).toEqual({ back: { unchanged: 1 } });
});

test("a field written as a custom relationship and its key is that lookup", async () => {
  const p = await project({
    "accounts.csv": "Name,Buyer\nAcme,P1",
    "integration.yaml": `
steps:
  accounts: { source: accounts.csv, object: Account, key: Name, fields: { Name: Name, Main_Contact__r.Ext__c: Buyer } }`,
  });
  const [id] = p.org.insert("Contact", [{ LastName: "Quill", Ext__c: "P1" }]);
  await p.run();
  expect(p.org.records("Account")).toMatchObject([{ Main_Contact__c: id }]);
});
