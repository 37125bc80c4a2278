import { ADMIN_OBJECTS } from "./admin-objects.js";
import { countries, states } from "./countries.js";
import type { FieldSpec } from "./field.js";
import { FILE_OBJECTS } from "./file-objects.js";
import { SALES_OBJECTS } from "./sales-objects.js";
import type { CheckedSetup, Features } from "./setup.js";
// prettier-ignore
import {
  address, checkbox, derived, lookup, picklist, READ_ONLY, type FieldSpecs, type ObjectSpec,
} from "./specs.js";

/** Contact's fields that a person account has under the same name with "Person" before it. */
// prettier-ignore
const PERSON_FIELDS = [
  "Email", "MobilePhone", "HomePhone", "OtherPhone", "Title", "Department", "LeadSource", "Birthdate",
  "HasOptedOutOfEmail", "DoNotCall",
];
const AUDIT_FIELDS = ["CreatedDate", "CreatedById", "LastModifiedDate", "LastModifiedById"];
// prettier-ignore
const TAKES_AUDIT_FIELDS = [
  "Account", "CampaignMember", "Case", "Contact", "ContentVersion", "Event", "Lead", "Opportunity", "Task",
];
const CURRENCY_ACCESS: Record<string, FieldSpec> = {
  PricebookEntry: { updateable: false },
  OpportunityLineItem: READ_ONLY,
  OrderItem: READ_ONLY,
};

/** The objects that exist only with a feature. */
export function featureObjects({ currencies }: Features): Record<string, ObjectSpec> {
  if (!currencies) return {};
  const fields: FieldSpecs = {
    IsoCode: { ...picklist("Currency ISO Code", currencies, 3), required: true, updateable: false },
    ConversionRate: { type: "double", precision: 18, scale: 6, required: true, default: 1 },
    DecimalPlaces: { type: "int", required: true, default: 2 },
    IsActive: { ...checkbox("Active"), default: true },
    IsCorporate: checkbox("Corporate Currency"),
  };
  return { CurrencyType: { keyPrefix: "01L", deletable: false, hasIsDeleted: false, fields } };
}

/** Features only add fields. The rules that go with them look for those fields, so a real describe brings them too. */
export function withFeatures(
  name: string,
  base: ObjectSpec,
  features: Features,
  setup: CheckedSetup,
): ObjectSpec {
  const fields = { ...base.fields };
  if (features.personAccounts) Object.assign(fields, personFields(name, fields, setup));
  if (features.statePicklists) Object.assign(fields, stateFields(fields));
  if (features.currencies && hasCurrency(name)) {
    fields.CurrencyIsoCode = {
      ...picklist("Currency ISO Code", features.currencies, 3),
      restricted: true,
      default: features.currencies[0],
      ...CURRENCY_ACCESS[name],
    };
  }
  if (features.auditFields && (TAKES_AUDIT_FIELDS.includes(name) || name.endsWith("__c"))) {
    for (const field of AUDIT_FIELDS) fields[field] = { ...fields[field], createable: true };
  }
  const recordTypes = features.personAccounts && name === "Account" ? ["Business"] : undefined;
  return { ...base, fields, recordTypes };
}

function hasCurrency(name: string): boolean {
  return !(
    name in ADMIN_OBJECTS ||
    name in FILE_OBJECTS ||
    name === "CurrencyType" ||
    name.endsWith("__mdt")
  );
}

function personFields(name: string, own: FieldSpecs, setup: CheckedSetup): FieldSpecs {
  const IsPersonAccount = derived(checkbox("Is Person Account"));
  if (name === "RecordType") return { IsPersonType: derived(checkbox("Is Person Type")) };
  if (name === "Contact") return { IsPersonAccount };
  if (name !== "Account") return {};
  const contact = SALES_OBJECTS.Contact!.fields;
  const fields: FieldSpecs = {
    Name: { ...own.Name, required: false },
    LastName: { ...contact.LastName, required: false },
    FirstName: contact.FirstName!,
    Salutation: contact.Salutation!,
    RecordTypeId: lookup("RecordType"),
    IsPersonAccount,
    PersonContactId: derived(lookup("Contact")),
    ...address("PersonMailing"),
  };
  for (const field of PERSON_FIELDS) fields[`Person${field}`] = { ...contact[field], idLookup: false };
  for (const [field, spec] of Object.entries(setup.objects?.Contact?.fields ?? {})) {
    if (!field.endsWith("__c") || spec.type === "location" || spec.type === "reference") continue;
    const controllerName = spec.controllerName?.endsWith("__c")
      ? spec.controllerName.replace(/c$/, "pc")
      : undefined;
    fields[field.replace(/c$/, "pc")] = { ...spec, required: false, controllerName };
  }
  return fields;
}

function stateFields(own: FieldSpecs): FieldSpecs {
  const fields: FieldSpecs = {};
  for (const [compoundFieldName, { type }] of Object.entries(own)) {
    if (type !== "address") continue;
    const prefix = compoundFieldName.replace(/Address$/, "");
    const code = { type: "picklist", length: 10, compoundFieldName } as const;
    fields[`${prefix}StateCode`] = { ...code, values: states(), controllerName: `${prefix}CountryCode` };
    fields[`${prefix}CountryCode`] = { ...code, values: countries() };
  }
  return fields;
}
