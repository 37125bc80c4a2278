import type { Store } from "../data/store.js";
import type { Table } from "../data/table.js";
import { isSortable, type Field } from "../schema/field.js";
import type { SObject } from "../schema/objects.js";

const MASTER_RECORD_TYPE = "012000000000000AAA";
// prettier-ignore
const SOAP_TYPES: Record<string, string> = {
  text: "xsd:string", number: "xsd:double", boolean: "xsd:boolean", date: "xsd:date", datetime: "xsd:dateTime",
  time: "xsd:time", id: "tns:ID", address: "urn:address", int: "xsd:int", long: "xsd:long", base64: "xsd:base64Binary",
};

export function summarise(object: SObject, root: string): object {
  const { name, label, keyPrefix, custom, createable, updateable, deletable } = object;
  const url = `${root}/sobjects/${name}`;
  return {
    name,
    label,
    labelPlural: `${label.replace(/y$/, "ie")}s`,
    keyPrefix,
    custom,
    createable,
    updateable,
    deletable,
    undeletable: deletable,
    queryable: true,
    retrieveable: true,
    replicateable: false,
    searchable: false,
    customSetting: false,
    deprecatedAndHidden: false,
    urls: { sobject: url, describe: `${url}/describe`, rowTemplate: `${url}/{ID}` },
  };
}

export function describeGlobal(store: Store, root: string): object {
  const objects = store.tables.map(({ object }) => object).sort((a, b) => (a.name < b.name ? -1 : 1));
  return { encoding: "UTF-8", maxBatchSize: 200, sobjects: objects.map((object) => summarise(object, root)) };
}

export function describeObject(store: Store, table: Table, root: string): object {
  return {
    ...summarise(table.object, root),
    fields: table.object.fields.map((field) => describeField(table, field)),
    childRelationships: store.childrenOf(table).map((link) => ({
      childSObject: link.table.object.name,
      field: link.field.name,
      relationshipName: link.name,
      cascadeDelete: link.field.cascadeDelete,
      restrictedDelete: link.field.restrictedDelete,
      deprecatedAndHidden: false,
    })),
    recordTypeInfos: recordTypeInfos(store, table.object),
  };
}

function recordTypeInfos(store: Store, object: SObject): object[] {
  const types = store.table("RecordType")!;
  const slots = types.find(types.field("SobjectType")!, object.name);
  const own = object.recordTypes.map((type, place) => ({ ...type, recordTypeId: types.idOf(slots[place]!) }));
  const master = {
    name: "Master",
    developerName: "Master",
    available: true,
    recordTypeId: MASTER_RECORD_TYPE,
  };
  return [...own, master].map((type) => ({
    ...type,
    active: true,
    master: type === master,
    defaultRecordTypeMapping: type === master,
  }));
}

function describeField(table: Table, field: Field): object {
  const polymorphic = field.referenceTo.length > 1;
  const compound = field.name.replace(
    /(Street|City|State|PostalCode|Country|Latitude|Longitude)$/,
    "Address",
  );
  const masterDetail = field.custom && field.cascadeDelete;
  return {
    name: field.name,
    label: field.label,
    type: field.type,
    soapType: SOAP_TYPES[field.type] ?? SOAP_TYPES[field.kind],
    custom: field.custom,
    length: field.length,
    byteLength: field.length * (field.kind === "text" ? 3 : 1),
    precision: field.precision,
    scale: field.scale,
    digits: field.digits,
    createable: field.createable,
    updateable: field.updateable,
    nillable: field.nillable,
    defaultedOnCreate: field.defaultedOnCreate,
    defaultValue: field.default ?? (field.kind === "boolean" ? false : null),
    filterable: field.filterable,
    sortable: isSortable(field),
    externalId: field.externalId,
    idLookup: field.idLookup,
    unique: field.unique,
    caseSensitive: field.caseSensitive,
    autoNumber: field.autoNumber !== undefined,
    calculated: false,
    calculatedFormula: null,
    compoundFieldName: compound !== field.name && table.field(compound) ? compound : null,
    encrypted: field.type === "encryptedstring",
    deprecatedAndHidden: false,
    dependentPicklist: false,
    controllerName: null,
    inlineHelpText: null,
    nameField: field.name === "Name",
    restrictedPicklist: field.restrictedPicklist,
    picklistValues: field.picklistValues.map((entry) => ({
      ...entry,
      defaultValue: entry.value === field.default,
      validFor: null,
    })),
    referenceTo: field.referenceTo,
    relationshipName: field.relationshipName,
    relationshipOrder: masterDetail ? 0 : null,
    namePointing: polymorphic,
    polymorphicForeignKey: polymorphic,
    // Salesforce deletes an account's contacts and opportunities, yet says so only in childRelationships.
    cascadeDelete: field.cascadeDelete && !field.nillable,
    restrictedDelete: field.restrictedDelete,
    writeRequiresMasterRead: false,
  };
}
