import { z } from "zod";
import { type KindSettings, SOURCE_KINDS } from "../sources/kinds.js";
import { targetSettings } from "../targets/settings.js";
import { guardSchema } from "./guard.js";
import { missingSchema } from "./missing.js";
import { tablesSchema } from "./tables.js";
import { webhookSchema } from "./webhook.js";

const text = z.string().min(1);
const texts = z.union([text, z.array(text)]);
/** Names become file names and parts of addresses. */
export const NAME = /^[\p{L}\p{N}_](?:[\p{L}\p{M}\p{N}_ .-]{0,78}[\p{L}\p{M}\p{N}_])?$/u;
export const NAME_RULE = "use up to 80 letters, digits, spaces, dots, dashes or underscores";

const reading = {
  nulls: z
    .union([z.string(), z.array(z.string())])
    .optional()
    .describe("Texts that mean blank, such as NULL."),
  dateOrder: z.enum(["dmy", "mdy"]).optional().describe("How to read a date such as 03/04/2031."),
  decimalSeparator: z.enum([".", ","]).optional().describe("How to read a number such as 1,234."),
  century: z
    .int()
    .min(1600)
    .max(3900)
    .optional()
    .describe("The first year that a year of two digits can mean, such as 1950."),
  optionalColumns: z
    .union([z.boolean(), z.array(text)])
    .optional()
    .describe("Columns or paths that the source may lack altogether, or true for any. They read as blank."),
};

export const sourceSchemas = SOURCE_KINDS.map(({ schema }) => withReading(schema));

/** A kind's own settings, and those that every source has. */
export function withReading(schema: z.ZodObject): z.ZodObject {
  return schema.extend(reading);
}

const scalar = z.union([z.string(), z.number(), z.boolean(), z.null()]);
const write = z
  .enum(["always", "onCreate", "ifBlank"])
  .optional()
  .describe(
    "For a field that Salesforce's users own: set it only on new records, or only where it is blank.",
  );
export const fieldSchemas = [
  z.strictObject({
    value: z.union([scalar, z.array(scalar)]).describe("A constant. null clears the field."),
    write,
  }),
  z.strictObject({
    formula: scalar.describe("A column's header, or a formula."),
    optional: z
      .boolean()
      .optional()
      .describe(
        "Leave the field blank when a lookup finds nothing. Default: fail the row. In a key: this part may be blank.",
      ),
    write,
  }),
] as const;

/** An outbound field that maps each item of a list. */
export interface ListSettings {
  each: string;
  fields: Record<string, FieldSettings>;
}
export type FieldSettings = z.output<typeof scalar | (typeof fieldSchemas)[number]> | ListSettings;

export const listSchema = z.strictObject({
  each: text.describe("The path of a list in the row, such as a child subquery."),
  get fields(): z.ZodType<Record<string, FieldSettings>> {
    return fields;
  },
});
const fields: z.ZodType<Record<string, FieldSettings>> = z
  .record(z.string(), z.union([scalar, ...fieldSchemas, listSchema]))
  .describe("Target field: column or formula.");

export const stepSchema = z.strictObject({
  source: z
    .union([text, ...sourceSchemas])
    .optional()
    .describe("A file or glob, or source settings. Leave it out if rows are always pushed."),
  object: text.optional().describe("The Salesforce object to write. A step has this or a target."),
  target: z.union([text, targetSettings]).optional().describe("Where an outbound step delivers."),
  key: texts.optional().describe("The mapped field, or fields, that identify a record."),
  when: scalar.optional().describe("A formula. Rows for which it is not true are skipped."),
  ref: scalar.optional().describe("A formula that names each row, so that REF can link to its record."),
  fields,
  operation: z
    .enum(["upsert", "insert", "update", "delete", "hardDelete"])
    .default("upsert")
    .describe("What to do with each row."),
  blanks: z
    .enum(["keep", "clear"])
    .optional()
    .describe(
      "Whether a blank result leaves a field as it is. Default: keep, but clear (null) in a payload.",
    ),
  decimals: z
    .enum(["keep", "round"])
    .default("keep")
    .describe("Whether numbers are sent with all their decimals, or rounded to the field's scale."),
  api: z.enum(["auto", "rest", "bulk"]).default("auto").describe("auto uses Bulk API 2.0 from 5,000 writes."),
  after: texts.optional().describe("Steps that must finish first, beyond those that the lookups show."),
  missing: missingSchema.optional().describe("What to do about the records that the source no longer has."),
  guard: guardSchema
    .optional()
    .describe("Limits beyond which the run writes nothing, and waits for approval."),
  partOf: text
    .optional()
    .describe("A step. Its row and the rows of this step that link to it are saved together, or not at all."),
  batchSize: z.int().min(1).max(10_000).default(2000).describe("Rows per batch."),
  concurrency: z
    .int()
    .min(1)
    .max(100)
    .optional()
    .describe("This step's requests in flight. Default: the org-wide limit."),
  assignmentRules: z
    .union([z.boolean(), z.enum(["on", "off"])])
    .default(false)
    .describe("Whether the org's assignment rules run."),
  duplicateRules: z
    .union([z.boolean(), z.enum(["enforce", "enforced", "allow"])])
    .default("enforce")
    .describe("allow, or false, saves records that a duplicate rule only warns about."),
});

export const integrationSchema = z.strictObject({
  name: z
    .string()
    .regex(NAME, NAME_RULE)
    .optional()
    .describe("Default: the file's name, or its folder's for integration.yaml."),
  description: z.string().optional().describe("Shown on the dashboard."),
  timezone: text
    .default("GMT")
    .describe("The zone of the schedule and of local times in formulas, such as Europe/Berlin."),
  schedule: text.optional().describe("A cron pattern, such as 0 2 * * *."),
  plugins: text.default("./plugins").describe("The folder of the plugins, relative to this file."),
  pluginTimeout: z
    .number()
    .positive()
    .max(86_400)
    .default(120)
    .describe("Seconds that a plugin may take over one batch."),
  retry: z
    .strictObject({
      attempts: z.int().min(1).max(100).default(3).describe("How many times."),
      delay: z
        .union([
          z.number().positive(),
          z.string().regex(/^\d+(\.\d+)? ?(ms|s|m|h|d)$/, "write it like 30s, 15m, 2h or 1d"),
        ])
        .default("15m")
        .describe("The wait before each: seconds, or a time such as 15m."),
      codes: z
        .array(text)
        .default(["LOOKUP_NOT_FOUND", "PARENT_FAILED"])
        .describe("A run is retried when a row failed with one of these codes."),
    })
    .optional()
    .describe("Makes the workers retry failed rows by themselves."),
  webhook: webhookSchema
    .optional()
    .describe("The variable with the address for its alerts, such as ${ERP_WEBHOOK_URL}."),
  guard: guardSchema.optional().describe("The limits of each step that does not set its own."),
  tables: tablesSchema.optional().describe("Files that VLOOKUP can look into, by name."),
  steps: z.record(z.string(), stepSchema).describe("The steps by name, in any order."),
});

export type IntegrationSettings = z.output<typeof integrationSchema>;
export type StepSettings = z.output<typeof stepSchema>;
export type SourceSettings = KindSettings & z.output<z.ZodObject<typeof reading>>;
