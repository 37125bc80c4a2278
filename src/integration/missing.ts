import { z } from "zod";
import type { FieldRule, Step } from "./integration.js";

const text = z.string().min(1);

export const missingSchema = z.strictObject({
  action: z.enum(["report", "delete", "update"]).describe("What to do with each such record."),
  set: z
    .record(z.string(), z.union([z.string(), z.number(), z.boolean(), z.null()]))
    .optional()
    .describe("With update: the constants that mark a record, such as { Active__c: false }."),
  within: text.optional().describe("Only children of the parents that this run's rows name in this field."),
  of: text.optional().describe("With within: also of each parent that this run carried in this step."),
  where: text.optional().describe("Only records that meet this SOQL condition."),
});

/** What a step does about the records that its source no longer has. */
export interface Missing extends Omit<z.output<typeof missingSchema>, "set"> {
  set: FieldRule[];
}

export const missingStepName = (step: string): string => `${step}.missing`;

/**
 * `missing` is carried out by a step of its own, whose rows are the missing records. So each of them is
 * journalled, reported and undone as any row is. `stepsInFile` keeps its index clear of the file's steps.
 */
export function missingStepFor(step: Step, { action, set }: Missing, stepsInFile: number): Step {
  const place = step.place("missing");
  const formula = { text: "Id", place, quoted: false };
  const id: FieldRule = { target: "Id", place, formula, constant: null, optional: false, write: "always" };
  const { object, api, batchSize, concurrency, decimals, allowDuplicates } = step;
  return {
    object,
    api,
    batchSize,
    concurrency,
    decimals,
    allowDuplicates,
    name: missingStepName(step.name),
    index: stepsInFile + step.index,
    operation: action === "delete" ? "delete" : "update",
    source: {},
    reader: { label: "Salesforce" },
    key: ["Id"],
    fields: [id, ...set],
    blanks: "keep",
    after: [],
    document: step.partOf === undefined || action === "report" ? undefined : step.document,
    guard: {},
    assignmentRules: false,
    unset: { source: [], target: [] },
    place: (setting, field = "") => (setting === "fields" ? step.place("missing", "set", field) : place),
  };
}
