export type ObjectName = "Account" | "Contact" | "Invoice__c";

export interface Link {
  field: string;
  to: ObjectName;
  /** The source column that names the record to link to. */
  column: "Parent" | "Peer" | "Boss";
  /** Deleting the linked record deletes this one. Otherwise the link is emptied. */
  cascades?: boolean;
  /** Required, and set only once. */
  fixed?: boolean;
  /** The org refuses a record that would be above itself. */
  hierarchy?: boolean;
}

/** Each object's required name field, and its links. The first link is the one that a key may hold. */
export const OBJECTS: Record<ObjectName, { name: string; links: [Link, ...Link[]] }> = {
  Account: {
    name: "Name",
    links: [
      { field: "ParentId", to: "Account", column: "Boss", hierarchy: true },
      { field: "Main_Contact__c", to: "Contact", column: "Peer" },
      { field: "Partner__c", to: "Account", column: "Parent" },
    ],
  },
  Contact: {
    name: "LastName",
    links: [
      { field: "AccountId", to: "Account", column: "Parent", cascades: true },
      { field: "ReportsToId", to: "Contact", column: "Boss", hierarchy: true },
    ],
  },
  Invoice__c: {
    name: "Title__c",
    links: [
      { field: "Account__c", to: "Account", column: "Parent", cascades: true, fixed: true },
      { field: "Contact__c", to: "Contact", column: "Peer" },
    ],
  },
};

export const OBJECT_NAMES = Object.keys(OBJECTS) as ObjectName[];

/** While the org is refusing, it saves and deletes no record that has this in Note__c. */
export const REFUSED_NOTE = "refused";
export const REFUSAL_CODE = "FIELD_CUSTOM_VALIDATION_EXCEPTION";

const COMMON_FIELDS = {
  Ext__c: { type: "string", length: 40, externalId: true, unique: true },
  Code__c: { type: "string", length: 40 },
  Note__c: { type: "string", length: 40 },
  City__c: { type: "string", length: 40 },
  Size__c: { type: "int", digits: 5 },
} as const;

/** The local org's setup. */
export const ORG_SETUP = {
  objects: {
    Account: {
      fields: {
        ...COMMON_FIELDS,
        Main_Contact__c: { type: "reference", referenceTo: "Contact" },
        Partner__c: { type: "reference", referenceTo: "Account" },
      },
    },
    Contact: { fields: COMMON_FIELDS },
    Invoice__c: {
      fields: {
        ...COMMON_FIELDS,
        Title__c: { type: "string", length: 40, required: true },
        Account__c: { type: "reference", referenceTo: "Account", masterDetail: true },
        Contact__c: { type: "reference", referenceTo: "Contact" },
      },
    },
  },
} as const;

export function fieldsOf(object: ObjectName): string[] {
  const { name, links } = OBJECTS[object];
  return [name, ...Object.keys(COMMON_FIELDS), ...links.map((link) => link.field)];
}

export function linkOf(object: ObjectName, field: string): Link | undefined {
  return OBJECTS[object].links.find((link) => link.field === field);
}

export function requiredFields(object: ObjectName): string[] {
  const { name, links } = OBJECTS[object];
  return [name, ...links.filter((link) => link.fixed).map((link) => link.field)];
}
