import { expect, test } from "vitest";
import { countsOf, project } from "../support/project.js";

const step = (name, fields, settings = "key: Ext__c,", object = "Account") =>
  `\n  ${name}: { source: ${name}.csv, object: ${object}, ${settings} fields: { ${fields} } }`;
const FAX = 'Fax: "VLOOKUP(Product2, Name, Ext__c, Product)"';
const BY_LOOKUP = 'Id: "VLOOKUP(Account, Id, Ext__c, No)",';
const erp = (settings?, id = "") => step("erp", `${id} Ext__c: No, Name: Name, Site: Site, ${FAX}`, settings);
const RENAME = step("rename", `${BY_LOOKUP} Ext__c: To, Name: Name`, "operation: update,");
const ACME = { Ext__c: "A1", Name: "Acme", Site: "North" };

/** The row of `erp` fails, and is retried after the other steps. */
async function failedRow(steps, files = {}, accounts: any[] = [ACME]) {
  const made = await project({
    "integration.yaml": `steps:${steps}`,
    "erp.csv": "No,Name,Site,Product\nA1,Acme,North,P9",
    "rename.csv": "No,To,Name\nA1,B1,Bolt",
    ...files,
  });
  made.org.insert("Account", accounts);
  const first = await made.run();
  made.org.insert("Product2", [{ Name: "777", Ext__c: "P9" }]);
  return { ...made, retried: await made.retry(first) };
}

test.each([erp(), erp("key: Name,"), erp("key: [Name, Site],"), erp("", BY_LOOKUP)])(
  "a retried row follows its record to the key that a newer row gave it: %s",
  async (first) => {
    const { org, retried } = await failedRow(first + RENAME);
    expect(countsOf(retried)).toEqual({ erp: { updated: 1 } });
    expect(org.records("Account")).toMatchObject([{ Ext__c: "B1", Name: "Bolt", Fax: "777" }]);
  },
);

test("a record that has taken the key over is left alone", async () => {
  const { org } = await failedRow(
    erp() + RENAME + step("more", "Ext__c: No, Name: Name", "key: Ext__c, after: rename,"),
    { "more.csv": "No,Name\nA1,Stranger" },
  );
  expect(org.records("Account")).toMatchObject([
    { Ext__c: "B1", Fax: "777" },
    { Name: "Stranger", Fax: null },
  ]);
});

test("a record that was renamed and then deleted stays deleted", async () => {
  const { org, retried } = await failedRow(
    erp() + RENAME + step("purge", "Ext__c: No", "key: Ext__c, operation: delete,"),
    { "purge.csv": "No\nB1" },
  );
  expect(countsOf(retried)).toEqual({ erp: { skipped: 1 } });
  expect(org.records("Account")).toEqual([]);
});

test("a renamed record that shared only a part of the key is not the row's", async () => {
  const { org } = await failedRow(erp("key: [Name, Site],") + RENAME, {}, [{ ...ACME, Site: "South" }]);
  expect(org.records("Account")).toMatchObject([
    { Name: "Bolt", Fax: null },
    { ...ACME, Fax: "777" },
  ]);
});

test("of two namesakes the row takes the one that kept the key, and fails if neither did", async () => {
  const steps = step("erp", `Name: Name, ${FAX}`, "key: Name,") + RENAME;
  const both = [ACME, { Ext__c: "A2", Name: "Acme" }];
  const one = await failedRow(steps, {}, both);
  expect(one.org.records("Account")).toMatchObject([{ Fax: null }, { Name: "Acme", Fax: "777" }]);

  const neither = await failedRow(steps, { "rename.csv": "No,To,Name\nA1,B1,Bolt\nA2,B2,Cog" }, both);
  expect(await neither.outcomes(neither.retried, "erp")).toMatchObject([
    { error: { code: "KEY_AMBIGUOUS" } },
  ]);
  expect(neither.org.records("Account")).toMatchObject([{ Fax: null }, { Fax: null }]);
});

test.each([true, false])(
  "a retry does not bring back a child whose parent a newer row has deleted (optional: %s)",
  async (optional) => {
    const parent = `AccountId: { formula: "VLOOKUP(Account, Id, Ext__c, Firm)", optional: ${optional} }`;
    const { org, retried } = await failedRow(
      step("erp", `Ext__c: No, LastName: No, ${parent}, ${FAX}`, "key: Ext__c,", "Contact") +
        step("purge", "Ext__c: No", "key: Ext__c, operation: delete,"),
      { "erp.csv": "No,Firm,Product\nC1,A1,P9\nC2,A2,P9", "purge.csv": "No\nA1" },
      [ACME, { Ext__c: "A2", Name: "Bolt" }],
    );
    expect(countsOf(retried)).toEqual({ erp: { skipped: 1, created: 1 } });
    expect(org.records("Contact")).toMatchObject([{ Ext__c: "C2" }]);
  },
);

test.each(["delete", "hardDelete"])(
  "nor one that went with a parent which its row does not name (%s)",
  async (operation) => {
    const { org, run, retry } = await project({
      "integration.yaml": `steps:${
        step("erp", `Ext__c: No, LastName: No, ${FAX}`, "key: Ext__c,", "Contact") +
        step("purge", "Ext__c: No", `key: Ext__c, operation: ${operation},`)
      }`,
      "erp.csv": "No,Product\nC1,P9\nC2,P9\nC3,P9",
      "purge.csv": "No\nA1",
    });
    const accounts = org.insert("Account", [ACME, { Ext__c: "A2", Name: "Bolt" }]);
    const [, byHand] = org.insert(
      "Contact",
      accounts.map((AccountId, at) => ({ Ext__c: `C${at + 1}`, LastName: "Old", AccountId })),
    );
    const first = await run();
    org.delete("Contact", [byHand]);
    org.insert("Product2", [{ Name: "777", Ext__c: "P9" }]);
    expect(countsOf(await retry(first))).toEqual({ erp: { skipped: 1, created: 2 } });
    expect(org.records("Contact")).toMatchObject([{ Ext__c: "C2" }, { Ext__c: "C3" }]);
  },
);

test("a newer delete that found nothing does not hold back a row whose record is there", async () => {
  const { retried } = await failedRow(
    erp() + step("purge", "Site: Site", "key: Site, operation: delete,"),
    { "purge.csv": "Site\nNorth" },
    [{ ...ACME, Site: "South" }],
  );
  expect(countsOf(retried)).toEqual({ erp: { updated: 1 } });
});
