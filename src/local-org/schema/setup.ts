import { z } from "zod";

// prettier-ignore
const FIELD_TYPES = [
  "string", "textarea", "email", "phone", "url", "encryptedstring", "base64", "picklist", "multipicklist", "combobox",
  "boolean", "int", "long", "double", "currency", "percent", "date", "datetime", "time", "reference", "location",
] as const;

const text = z.union([z.string(), z.number().transform(String)]);
const name = z.string().regex(/^[A-Za-z]\w*$/, "use letters, digits and underscores, starting with a letter");

const fieldSetup = z
  .strictObject({
    type: z.enum(FIELD_TYPES),
    label: z.string(),
    length: z.int().min(1).max(131_072),
    precision: z.int().min(1).max(18),
    scale: z.int().min(0).max(17),
    digits: z.int().min(1).max(18),
    required: z.boolean(),
    default: z.union([z.string(), z.number(), z.boolean()]),
    externalId: z.boolean(),
    unique: z.boolean(),
    caseSensitive: z.boolean(),
    createable: z.boolean(),
    updateable: z.boolean(),
    filterable: z.boolean(),
    htmlFormatted: z.boolean(),
    controllerName: name,
    autoNumber: z.string().regex(/\{0+\}/, 'give a format such as "INV-{0000}"'),
    values: z.array(
      z.union([
        text,
        z.strictObject({
          value: text,
          label: text.optional(),
          active: z.boolean().optional(),
          validFor: z.array(z.union([text, z.boolean().transform(String)])).optional(),
        }),
      ]),
    ),
    restricted: z.boolean(),
    referenceTo: z.union([name, z.array(name).min(1)]),
    relationshipName: name,
    childRelationship: name,
    masterDetail: z.boolean(),
    reparentable: z.boolean(),
  })
  .partial();

const objectSetup = z
  .strictObject({
    label: z.string(),
    createable: z.boolean(),
    updateable: z.boolean(),
    deletable: z.boolean(),
    undeletable: z.boolean(),
    fields: z.record(name, fieldSetup),
    recordTypes: z.array(
      z.union([
        z.string(),
        z.strictObject({
          name: z.string(),
          developerName: name.optional(),
          available: z.boolean().optional(),
          person: z.boolean().optional(),
          default: z.boolean().optional(),
        }),
      ]),
    ),
    validationRules: z.array(
      z.strictObject({ when: z.string(), message: z.string(), field: name.optional() }),
    ),
    duplicateRules: z.array(
      z.strictObject({ fields: z.array(name).min(1), action: z.enum(["alert", "block"]).optional() }),
    ),
    assignTo: z.string(),
  })
  .partial();

const features = z
  .strictObject({
    personAccounts: z.boolean(),
    currencies: z.array(z.string().regex(/^[A-Z]{3}$/, "give an ISO code such as EUR")).min(1),
    statePicklists: z.boolean(),
    auditFields: z.boolean(),
    hardDelete: z.boolean(),
  })
  .partial();

export const setupSchema = z
  .strictObject({
    features,
    objects: z.record(name, objectSetup),
    records: z.record(name, z.array(z.record(z.string(), z.unknown()))),
  })
  .partial();

/** The content of local-org.yaml. See docs/local-org.md. */
export type Setup = z.input<typeof setupSchema>;
export type CheckedSetup = z.output<typeof setupSchema>;
export type Features = z.output<typeof features>;
export type ObjectSetup = z.output<typeof objectSetup>;
export type FieldSetup = z.output<typeof fieldSetup>;
