import { symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { ExistingRecords } from "../../src/engine/write/existing.js";
import { excuseHeldValues } from "../../src/engine/write/held-values.js";
import { connectOrg } from "../../src/salesforce/org.js";
import { field, lead } from "../salesforce/describes.js";
import { countsOf, project } from "../support/project.js";

const step = (settings) =>
  JSON.stringify({ steps: { rows: { source: "rows.csv", key: "Name", ...settings } } });
const accounts = (fields, more = {}) =>
  step({ object: "Account", fields: { Name: "Name", ...fields }, ...more });

async function load(yaml, rows, setup = {}) {
  const made = await project({ "integration.yaml": yaml, "rows.csv": rows }, { setup });
  async function results(options = {}) {
    const run = await made.run(options);
    countsOf(run);
    return made.outcomes(run, "rows");
  }
  const ends = async (options = {}) =>
    (await results(options)).map(({ outcome, error }) => error?.code ?? outcome);
  const column = (object, field) => made.org.records(object).map((record) => record[field] ?? null);
  return { ...made, results, ends, column };
}

test("decimals are sent as given and are then unchanged, unless the step rounds", async () => {
  const rows = "Name,A,B\nW,0.0042,1\nX,1234.56,1\nY,100,3";
  const { ends, column, write } = await load(accounts({ AnnualRevenue: "A / B" }), rows);
  await ends();
  expect(column("Account", "AnnualRevenue").map(Number)).toEqual([0.0042, 1234.56, 33.3333333333333]);
  expect(await ends()).toEqual(["unchanged", "unchanged", "unchanged"]);
  write({ "integration.yaml": accounts({ AnnualRevenue: "A / B" }, { decimals: "round" }) });
  await ends();
  expect(column("Account", "AnnualRevenue").map(Number)).toEqual([0, 1235, 33]);
});

test("25.000 is not loaded as 25 where the source or its column says otherwise", async () => {
  const rows = "|Name|    Amount|  Limit|\n|A   | 1.234,50 |25.000 |";
  const { results, ends, write } = await load(accounts({ AnnualRevenue: "Limit" }), rows);
  expect((await results())[0].error.message).toMatch(/25 or 25000.*1\.234,50.*decimalSeparator: ","/);
  write({ "rows.csv": "Name;Limit\nA;25.000\nB;800" });
  expect(await ends()).toEqual(["AMBIGUOUS_NUMBER", "created"]);
});

test("a source reads short years by its century, and an ambiguous date names the column's order", async () => {
  const fields = { LastName: "Name", Birthdate: "Born" };
  const yaml = step({
    source: { file: "rows.csv", century: 1950 },
    object: "Contact",
    key: "LastName",
    fields,
  });
  const { results, column } = await load(yaml, "Name,Born\nA,5-Jan-24\nB,1/15/74\nC,3/4/24");
  expect((await results())[2].error.message).toContain("1/15/74, which shows dateOrder: mdy");
  expect(column("Contact", "Birthdate")).toEqual(["2024-01-05", "1974-01-15"]);
});

test("a currency sign is dropped only where the record is in that currency", async () => {
  const rows = "Name,Amount,Code\nA,$12.00,USD\nB,€9.50,EUR\nC,€1.00,USD\nD,7,USD";
  const setup = { features: { currencies: ["USD", "EUR"] } };
  const { ends, write } = await load(accounts({ AnnualRevenue: "Amount" }), rows, setup);
  const WRONG = "CURRENCY_MISMATCH";
  expect(await ends()).toEqual([WRONG, WRONG, WRONG, "created"]);
  write({ "integration.yaml": accounts({ AnnualRevenue: "Amount", CurrencyIsoCode: "Code" }) });
  expect(await ends()).toEqual(["created", "created", WRONG, "unchanged"]);
  write({ "integration.yaml": accounts({ AnnualRevenue: "Amount" }), "rows.csv": "Name,Amount\nE,€5" });
  expect(await ends()).toEqual([WRONG]);
});

test("a key that a spreadsheet has damaged fails its row, also inside a formula", async () => {
  const yaml = accounts({ AccountNumber: '"K-" & No', ParentId: "Parent" }, { key: "AccountNumber" });
  const rows = "No,Name,Parent\n4.00638E+12,A,\n#N/A,B,\n7,C,000000000000000AAA";
  expect(await (await load(yaml, rows)).ends()).toEqual(["INEXACT_NUMBER", "CELL_ERROR", "created"]);
});

test("a state's label is settled by the row's country", async () => {
  const yaml = accounts({ BillingStateCode: "State", BillingCountryCode: "Country" });
  const rows = "Name,State,Country\nA,Florida,United States\nB,Western Australia,AU\nC,Western Australia,US";
  const { ends, column } = await load(yaml, rows, { features: { statePicklists: true } });
  expect(await ends()).toEqual(["created", "created", "FIELD_INTEGRITY_EXCEPTION"]);
  expect(column("Account", "BillingStateCode")).toEqual(["FL", "WA"]);
});

test("rich text that comes back in another form is unchanged", async () => {
  const rich = { type: "textarea", length: 32768, htmlFormatted: true };
  const setup = { objects: { Account: { fields: { Raw__c: rich, Made__c: rich } } } };
  const rows = 'Name,Notes\nA,"One\nflow <limit & ""dry"""';
  const { ends, column } = await load(accounts({ Raw__c: "Notes", Made__c: "HTML(Notes)" }), rows, setup);
  expect([await ends(), await ends()]).toEqual([["created"], ["unchanged"]]);
  expect(column("Account", "Made__c")).toEqual(["One<br>flow &lt;limit &amp; &quot;dry&quot;"]);
});

test("FILE loads from the integration's folder only, and an identical file is unchanged", async () => {
  const fields = { Title: "Path", PathOnClient: "Path", VersionData: "FILE(Path)" };
  const yaml = step({ object: "ContentVersion", key: "Title", fields });
  const other = await project({ "b.txt": "elsewhere" });
  const rows = `Path\nfiles/a.txt\nnone.txt\n${other.path("b.txt")}\nlink.txt\n.hidden`;
  const { ends, results, write, path, column } = await load(yaml, rows);
  write({ "files/a.txt": "hello", ".hidden": "x" });
  symlinkSync(other.path("b.txt"), path("link.txt"));
  const [first, ...refused] = await results();
  expect(first.change.after.VersionData).toBe("(a file of 5 bytes)");
  expect(refused.map(({ error }) => error.code)).toEqual([
    "FILE_NOT_FOUND",
    ...Array(3).fill("FILE_OUTSIDE_FOLDER"),
  ]);
  expect(column("ContentVersion", "Checksum")).toEqual(["5d41402abc4b2a76b9719d911017c592"]);
  expect((await ends())[0]).toBe("unchanged");
  write({ "files/a.txt": "jello" });
  expect((await results())[0].error.message).toContain("new version");
});

test("audit fields and an inactive owner do not block the other fields", async () => {
  const yaml = accounts({ BillingCity: "City", LastModifiedDate: "At", "Owner.Alias": { value: "gone" } });
  const { ends, column, org } = await load(yaml, "Name,City,At\nA,Linz,2024-02-02", {
    features: { auditFields: true },
  });
  const [Id] = org.insert("User", [{ Alias: "gone" }]);
  org.insert("Account", [{ Name: "A", OwnerId: Id }]);
  org.update("User", [{ Id, IsActive: false }]);
  expect([await ends(), await ends()]).toEqual([["updated"], ["unchanged"]]);
  expect(column("Account", "BillingCity")).toEqual(["Linz"]);
});

// The local org cannot retire a value that a record holds, so the record is handed in.
test.each([
  ["old", undefined],
  ["A", 1],
])("a retired picklist value is excused only if the record has it: %s", (Tier__c, errorsLeft) => {
  const cells = [field("string", { name: "Name" }), field("picklist", { name: "Tier__c" })].map((it) => ({
    name: it.name,
    field: it,
    write: "always",
  }));
  const step: any = { object: lead, cells, key: [cells[0]], settings: { operation: "upsert" } };
  const error = { code: "INVALID_OR_NULL_FOR_RESTRICTED_PICKLIST" };
  const excusable = [{ cell: cells[1], error, text: "Old" }];
  const row: any = { row: {}, admitted: true, values: ["A", undefined], errors: [error], excusable };
  const existing = new ExistingRecords(step, { pass: "main", select: [], evenIfFailed: false });
  existing.searches([row])[0]!.onRecord({ Id: "1", Name: "A", Tier__c });
  excuseHeldValues(step, row, existing);
  expect(row.errors?.length).toBe(errorsLeft);
});

test("onCreate and ifBlank leave what users own, as if the rows had come one by one", async () => {
  const yaml = accounts({
    Site: { formula: "V", write: "onCreate" },
    Phone: { formula: "V", write: "ifBlank" },
    Peer__c: { formula: "VLOOKUP(Account, Id, Name, Parent)", write: "onCreate" },
  });
  const rows = "Name,V,Parent\nOwned,1,Nobody\nEmpty,2,X\nX,3,Y\nY,4,X\nX,5,Owned";
  const setup = {
    objects: { Account: { fields: { Peer__c: { type: "reference", referenceTo: "Account" } } } },
  };
  const { ends, column, org } = await load(yaml, rows, setup);
  org.insert("Account", [{ Name: "Owned", Site: "mine", Phone: "mine" }]);
  org.insert("Account", [{ Name: "Empty" }]);
  const foreseen = await ends({ dryRun: true });
  expect(await ends()).toEqual(foreseen);
  const nameOf = (id) => column("Account", "Name")[column("Account", "Id").indexOf(id)];
  const held = org
    .records("Account")
    .map(({ Name, Site, Phone, Peer__c }) => [Name, Site, Phone, nameOf(Peer__c)].join());
  expect(held.sort()).toEqual(["Empty,,2,", "Owned,mine,mine,", "X,3,3,Y", "Y,4,4,X"].sort());
});

test("one mapping serves person and business accounts", async () => {
  const fields = {
    AccountNumber: "No",
    RecordTypeId: "Type",
    LastName: "Last",
    PersonEmail: "Mail",
    Phone: "Phone",
  };
  const rows = (phone, mail = "") =>
    `No,Type,Name,Last,Mail,Phone\n1,Business,Fennel,,${mail},${phone}\n2,PersonAccount,Ida Quill,Quill,i@example.com,${phone}`;
  const yaml = accounts(fields, { key: "AccountNumber", blanks: "clear" });
  const { ends, write } = await load(yaml, rows(1), { features: { personAccounts: true } });
  expect(await ends()).toEqual(["created", "created"]);
  write({ "rows.csv": rows(2) });
  expect(await ends()).toEqual(["updated", "updated"]);
  write({ "rows.csv": rows(2, "f@example.com") });
  expect(await ends()).toEqual(["WRONG_KIND_OF_ACCOUNT", "unchanged"]);
});

test("an object that cannot be updated takes an upsert that only creates", async () => {
  const yaml = step({ object: "Entry__c", fields: { Name: "Name", Note__c: "Note" } });
  const setup = { objects: { Entry__c: { updateable: false, fields: { Note__c: { type: "string" } } } } };
  const { ends, results, write } = await load(yaml, "Name,Note\nA,1", setup);
  expect([await ends(), await ends()]).toEqual([["created"], ["unchanged"]]);
  write({ "rows.csv": "Name,Note\nA,2" });
  expect((await results())[0].error.message).toContain("cannot be updated");
});

test("converted leads are named as the cause, and IsConverted in the key leaves them out", async () => {
  const fields = { LastName: "Name", Company: "Company" };
  const { results, ends, write, org } = await load(
    step({ object: "Lead", key: "LastName", fields }),
    "Name,Company\nQ,New\nM,New",
  );
  org.insert("Lead", [{ LastName: "Q", Company: "Old", IsConverted: true }]);
  org.insert("Lead", [{ LastName: "Q", Company: "Old" }]);
  expect((await results({ dryRun: true }))[0].error.message).toContain("Converted leads");
  const open = { ...fields, IsConverted: { value: false } };
  write({ "integration.yaml": step({ object: "Lead", key: ["LastName", "IsConverted"], fields: open }) });
  expect(await ends()).toEqual(["updated", "created"]);
});

test("an optional part of a key may be blank, but not all parts, and not for a lookup that missed", async () => {
  const fields = {
    "Campaign.Name": { value: "Spring" },
    "Contact.LastName": { formula: "Contact", optional: true },
    LeadId: { formula: "VLOOKUP(Lead, Id, LastName, Lead)", optional: true },
  };
  const yaml = step({ object: "CampaignMember", key: ["CampaignId", "Contact.LastName", "LeadId"], fields });
  const records = {
    Campaign: [{ Name: "Spring" }],
    Contact: [{ LastName: "Q" }],
    Lead: [{ LastName: "M", Company: "S" }],
  };
  const { ends, write } = await load(yaml, "Contact,Lead\nQ,\n,M\nNobody,M", { records });
  expect(await ends()).toEqual(["created", "created", "LOOKUP_NOT_FOUND"]);
  expect(await ends()).toEqual(["unchanged", "unchanged", "LOOKUP_NOT_FOUND"]);
  const optional = (formula) => ({ formula, optional: true });
  write({
    "integration.yaml": accounts({ Site: optional("A"), Phone: optional("B") }, { key: ["Site", "Phone"] }),
    "rows.csv": "Name,A,B\nX,,\nY,1,",
  });
  expect(await ends()).toEqual(["KEY_MISSING", "created"]);
});

test("hardDelete leaves nothing in the recycle bin", async () => {
  const { ends, org, env } = await load(accounts({}, { operation: "hardDelete" }), "Name\nA\nB");
  org.insert("Account", [{ Name: "A" }]);
  expect(await ends()).toEqual(["deleted", "unchanged"]);
  const left: any[] = [];
  for await (const page of connectOrg(env).query("SELECT Name FROM Account", { includeDeleted: true }))
    left.push(...page);
  expect(left).toEqual([]);
});

test("a list in a single text field is warned of, and an empty setting is left out", async () => {
  const { run } = await project({
    "integration.yaml":
      "description:\nsteps:\n  rows:\n    source: { file: rows.json, nulls: }\n    after:\n    object: Account\n    key: Name\n" +
      "    fields: { Name: Name, Site: Asset.Serial, Phone: TEXT(Asset.Serial) }",
    "rows.json":
      '[{"Name":"A","Asset":[{"Serial":"S1"},{"Serial":"S2"}]},{"Name":"B","Asset":[{"Serial":"S3"}]}]',
  });
  const { warnings } = await run({ dryRun: true });
  expect(warnings).toEqual([expect.stringContaining("Asset.Serial is a list of several values in 1 row")]);
});

test.each([
  [
    "custom metadata type",
    step({ object: "Rate__mdt", key: "DeveloperName", fields: { DeveloperName: "Name" } }),
  ],
  ["write [ERP No. (old)]", accounts({ ParentId: "VLOOKUP(Account, Id, Name, ERP No. (old))" })],
  [
    'as in "Contact:Who.Email"',
    step({ object: "Task", key: "Subject", fields: { Subject: "Name", "Who.Email": "Name" } }),
  ],
  ["Account has no field Nmae", accounts({ "Parent.Nmae": "Name" })],
  ["part of the key", accounts({ Name: { formula: "Name", write: "ifBlank" } })],
])("the mistake says: %s", async (words, yaml) => {
  const { run } = await load(yaml, "Name,ERP No. (old)\nA,1", { objects: { Rate__mdt: {} } });
  expect((await run()).error?.message).toContain(words);
});

test("an IDoc's no-data mark leaves a field alone, even where blanks clear", async () => {
  const source = { file: "doc.xml", each: "IDOC.E1KNA1M" };
  const yaml = accounts({ Site: "SITE", Phone: "PHONE" }, { source, blanks: "clear" });
  const { ends, write, org } = await load(yaml, "");
  write({
    "doc.xml": "<DEBMAS><IDOC><E1KNA1M><NAME>A</NAME><SITE>/</SITE><PHONE/></E1KNA1M></IDOC></DEBMAS>",
  });
  org.insert("Account", [{ Name: "A", Site: "Graz", Phone: "1" }]);
  expect(await ends()).toEqual(["updated"]);
  expect(org.records("Account").map(({ Site, Phone }) => [Site, Phone ?? null])).toEqual([["Graz", null]]);
});
