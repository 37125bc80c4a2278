import { expect } from "vitest";
import { countsOf, project, USUAL_ORG } from "../support/project.js";

const STAMPS = /^(CreatedDate|LastModifiedDate|SystemModstamp|LastViewedDate|LastReferencedDate)$/;

/** Every field of every live record of these objects, but for the stamps. */
export function picture(org, objects = ["Account", "Contact"]) {
  return objects.map((object) =>
    org
      .records(object)
      .map((record) => Object.fromEntries(Object.entries(record).filter(([name]) => !STAMPS.test(name)))),
  );
}

export const idOf = (org, object, key) => org.records(object).find(({ Ext__c }) => Ext__c === key)?.Id;

export const ACCOUNTS = `steps:
  accounts:
    { source: accounts.csv, object: Account, key: Ext__c, fields: { Ext__c: Key, Name: Name, Phone: Phone } }
`;

export const withRecords = (records, objects = {}) => ({
  setup: { objects: { ...USUAL_ORG.objects, ...objects }, records },
});

/** A run that updates A1's name and phone, and creates A2. */
export async function smallLoad() {
  const made = await project(
    { "integration.yaml": ACCOUNTS, "accounts.csv": "Key,Name,Phone\nA1,New,2\nA2,Made,3" },
    withRecords({ Account: [{ Ext__c: "A1", Name: "Old", Phone: "1" }] }),
  );
  const before = picture(made.org);
  const loaded = await made.run();
  expect(countsOf(loaded)).toEqual({ accounts: { created: 1, updated: 1 } });
  return {
    ...made,
    before,
    loaded,
    a1: idOf(made.org, "Account", "A1"),
    a2: idOf(made.org, "Account", "A2"),
  };
}
