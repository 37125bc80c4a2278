import type { FieldDescribe, ObjectDescribe } from "../../src/salesforce/describe.js";

export function field(type: string, more: Partial<FieldDescribe> = {}): FieldDescribe {
  const flags = { createable: true, updateable: true, nillable: true, filterable: true };
  const sizes = { length: 0, precision: 0, scale: 0, digits: 0 };
  return {
    name: "F__c",
    type,
    referenceTo: [],
    picklistValues: [],
    ...flags,
    ...sizes,
    ...more,
  } as FieldDescribe;
}

export const lead = {
  name: "Lead",
  keyPrefix: "00Q",
  fields: [],
  recordTypes: [
    { id: "012000000000001AAA", name: "Key account", developerName: "BusinessAccount", available: true },
    { id: "012000000000002AAA", name: "Partner", developerName: "Partner_EU", available: true },
    { id: "012000000000003AAA", name: "Partner", developerName: "Partner_US", available: false },
  ],
} as unknown as ObjectDescribe;

const picklistValues = [
  { value: "R", label: "Red", active: true },
  { value: "T", label: "Teal", active: true },
  { value: "X", label: "R", active: true },
  { value: "G1", label: "Grey", active: true },
  { value: "G2", label: "Grey", active: true },
  { value: "Old", label: "Old", active: false },
];

export const fields = {
  text: field("string", { length: 5 }),
  exactText: field("string", { length: 5, unique: true, caseSensitive: true }),
  notes: field("textarea", { length: 32000 }),
  email: field("email", { length: 80 }),
  checkbox: field("boolean"),
  money: field("currency", { precision: 18, scale: 2 }),
  small: field("double", { precision: 5, scale: 2 }),
  fraction: field("double", { precision: 2, scale: 2 }),
  int: field("int", { digits: 3 }),
  percent: field("percent", { precision: 5, scale: 2 }),
  date: field("date"),
  datetime: field("datetime"),
  time: field("time"),
  picklist: field("picklist", { length: 255, picklistValues }),
  restricted: field("picklist", { length: 255, picklistValues, restrictedPicklist: true }),
  multi: field("multipicklist", { length: 4099, picklistValues, restrictedPicklist: true }),
  id: field("id", { name: "Id" }),
  account: field("reference", { referenceTo: ["Account"] }),
  owner: field("reference", { referenceTo: ["Group", "User"] }),
  what: field("reference", { referenceTo: ["Account", "Unknown__c"] }),
  recordType: field("reference", { name: "RecordTypeId", referenceTo: ["RecordType"] }),
  file: field("base64"),
  address: field("address"),
};

export const conversion = {
  timezone: "Europe/Berlin",
  keyPrefixes: { Account: "001", User: "005", Group: "00G" },
};
