import type { Store } from "../data/store.js";
import type { Table } from "../data/table.js";
import { controllingValues, isSortable, type Field, type PicklistValue } from "../schema/field.js";
import type { SObject } from "../schema/objects.js";

const MASTER_RECORD_TYPE = "012000000000000AAA";
// prettier-ignore
const SOAP_TYPES: Record<string, string> = {
  text: "xsd:string", number: "xsd:double", boolean: "xsd:boolean", date: "xsd:date", datetime: "xsd:dateTime",
  time: "xsd:time", id: "tns:ID", address: "urn:address", location: "urn:location",
  int: "xsd:int", long: "xsd:long", base64: "xsd:base64Binary",
};

export function summarise(object: SObject, root: string): object {
  const { name, label, keyPrefix, custom, createable, updateable, deletable, undeletable } = object;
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
    undeletable,
    queryable: true,
    retrieveable: true,
    replicateable: false,
    searchable: false,
    customSetting: false,
    deprecatedAndHidden: false,
    ...object.described,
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
  const slots = types.find(types.column("SobjectType")!, object.name);
  const own = object.recordTypes.map((type, place) => ({
    name: type.name,
    developerName: type.developerName,
    available: type.available,
    recordTypeId: types.idOf(slots[place]!),
    defaultRecordTypeMapping: type.default,
  }));
  const master = {
    name: "Master",
    developerName: "Master",
    available: true,
    recordTypeId: MASTER_RECORD_TYPE,
    defaultRecordTypeMapping: !object.recordTypes.some((type) => type.default),
  };
  return [...own, master].map((type) => ({
    ...type,
    active: true,
    master: type === master,
  }));
}

/** Bit k, counted from the most significant bit of the first byte, allows the controller's k-th value. */
function validForBits({ validFor }: PicklistValue, controlling: string[]): string {
  const bytes = Buffer.alloc(Math.ceil(controlling.length / 24) * 3);
  controlling.forEach((value, place) => {
    if (validFor?.includes(value) ?? true) bytes[place >> 3]! |= 0x80 >> (place % 8);
  });
  return bytes.toString("base64");
}

function describeField(table: Table, field: Field): object {
  const polymorphic = field.referenceTo.length > 1;
  const controller = field.controllerName === null ? undefined : table.field(field.controllerName);
  const controlling = controller && controllingValues(controller);
  const masterDetail = field.custom && field.cascadeDelete;
  return {
    calculated: false,
    calculatedFormula: null,
    deprecatedAndHidden: false,
    inlineHelpText: null,
    nameField: field.name === "Name",
    extraTypeInfo: field.htmlFormatted ? "richtextarea" : null,
    encrypted: field.type === "encryptedstring",
    ...field.described,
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
    compoundFieldName: field.compoundFieldName,
    htmlFormatted: field.htmlFormatted,
    dependentPicklist: field.controllerName !== null,
    controllerName: field.controllerName,
    restrictedPicklist: field.restrictedPicklist,
    picklistValues: field.picklistValues.map((entry) => ({
      ...entry,
      defaultValue: entry.value === field.default,
      validFor: controlling ? validForBits(entry, controlling) : null,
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
