import { expect, test } from "vitest";
import { changesOf } from "../../src/reports/wording.js";
import { countsOf, project } from "../support/project.js";

const FILES = {
  "integration.yaml": `
steps:
  contacts:
    source: contacts.csv
    object: Contact
    key: Ext__c
    fields:
      Ext__c: Id
      LastName: Name
      AccountId: VLOOKUP(Account, Id, Ext__c, Account)
      OwnerId: VLOOKUP(Account, OwnerId, Ext__c, Account)
      Phone: VLOOKUP(Account, Phone, Ext__c, Account)
  accounts:
    source: accounts.csv
    object: Account
    key: Ext__c
    fields:
      Ext__c: Id
      Name: Id
      Phone: Phone
      ParentId: VLOOKUP(Account, Id, Ext__c, Parent)
      Main_Contact__c: VLOOKUP(Contact, Id, Ext__c, Main)`,
  "accounts.csv": "Id,Phone,Parent,Main\nA1,2,,\nA3,4,A2,\nA2,3,,C2",
  "contacts.csv": "Id,Name,Account\nC1,Quill,A1\nC2,Voss,A2\nC3,Holm,A9\nC4,,A1",
};

test("a dry run writes nothing, and foretells the real run", async () => {
  const { org, run, outcomes } = await project(FILES);
  org.insert("Account", [{ Ext__c: "A1", Name: "A1", Phone: "1" }]);
  const dry = await run({ dryRun: true });
  expect(org.calls().writes).toBe(0);

  expect(changesOf((await outcomes(dry, "accounts"))[0], true)).toEqual([
    { field: "Phone", from: "1", to: "2" },
  ]);
  const contacts = await outcomes(dry, "contacts");
  expect(changesOf(contacts[0], true)).toContainEqual({ field: "Phone", to: "2" });
  expect(changesOf(contacts[1], true)).toEqual(
    expect.arrayContaining([
      { field: "AccountId", to: "(a new record)" },
      { field: "Phone", to: "3" },
      { field: "OwnerId", to: "(known once its parent exists)" },
    ]),
  );
  expect(contacts.map(({ error }) => error?.code)).toEqual([
    undefined,
    undefined,
    "LOOKUP_NOT_FOUND",
    "REQUIRED_FIELD_MISSING",
  ]);
  expect(countsOf(dry)).toEqual(countsOf(await run()));
});

test("a dry run cannot be retried", async () => {
  const { run, retry } = await project(FILES);
  await expect(retry(await run({ dryRun: true }))).rejects.toMatchObject({ code: "RETRY_REFUSED" });
});
