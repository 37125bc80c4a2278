import { z } from "zod";

const HOW = "Write a count such as 100, or a share of the step's rows such as 20%";

/** A count may be text, since that is how a variable gives it. */
const limit = z.union(
  [z.number().min(0, HOW).multipleOf(1, HOW), z.string().regex(/^(\d+|(100|\d{1,2}(\.\d+)?) ?%)$/, HOW)],
  HOW,
);
const count = z.union([z.int().min(0), z.string().regex(/^\d+$/, "Write a number of rows, such as 1000")]);

export const guardSchema = z.strictObject({
  created: limit
    .optional()
    .describe("The most rows that may create a record: a count, or a share such as 20%."),
  updated: limit.optional().describe("The most rows that may change a record."),
  cleared: limit.optional().describe("The most rows that may empty a field that has a value."),
  deleted: limit.optional().describe("The most rows that may delete a record."),
  failed: limit.optional().describe("The most rows that may fail, as far as a dry run can foresee."),
  missing: limit
    .optional()
    .describe("The most records that may be missing: a count, or a share of those in scope."),
  minRows: count.optional().describe("The fewest rows that the source may have."),
});

/** A step's limits, as they were written. */
export type Guard = z.output<typeof guardSchema>;

/** A limit as a number of rows, for a step that has `rows` of them. */
export function rowsAllowed(written: string | number, rows: number): number {
  if (typeof written === "number" || !written.endsWith("%")) return Number(written);
  // In binary, 0.57% of 10,000 is a hair under 57.
  return Math.floor((parseFloat(written) * rows) / 100 + 1e-9);
}
