import { z } from "zod";
import type { ColumnUse } from "../formula/column.js";

export const FORMAT_NAMES = [
  "csv",
  "tsv",
  "fixed",
  "xlsx",
  "xls",
  "ods",
  "excel-xml",
  "html",
  "json",
  "jsonl",
  "xml",
] as const;
export type FormatName = (typeof FORMAT_NAMES)[number];

export const fileSettings = z.strictObject({
  file: z.string().min(1).describe("A path or a glob, relative to the integration file."),
  format: z
    .enum(FORMAT_NAMES)
    .optional()
    .describe("The file's format. Default: from its extension, or else its content."),
  each: z
    .string()
    .min(1)
    .optional()
    .describe("XML and JSON: the path of the repeating element, such as IDOC.E1EDP01. Default: detected."),
  encoding: z
    .string()
    .min(1)
    .optional()
    .describe("The text's encoding, such as utf-8, windows-1250 or shift_jis. Default: detected."),
  delimiter: z
    .string()
    .regex(/^[^"\r\n]+$/, 'A delimiter is a character such as ";", or the word tab')
    .optional()
    .describe('CSV: what separates cells, such as ";" or tab. Default: detected.'),
  sheet: z
    .union([z.string().min(1), z.int().min(1)])
    .optional()
    .describe(
      "Workbooks and web pages: the sheet's name, or its position from 1. Default: the only visible sheet with data.",
    ),
  headerRow: z
    .int()
    .min(1)
    .optional()
    .describe("Tables: the line or row of the column names, from 1. Default: detected."),
  footerRows: z
    .int()
    .min(0)
    .optional()
    .describe(
      "Tables: how many rows at the end are no data, not counting empty ones. With 0, every row is data. Default: detected.",
    ),
  quote: z
    .enum(["double", "none"])
    .optional()
    .describe(
      'CSV: `none` for a file that never quotes its cells, so that " is plain text. Default: double.',
    ),
  shortRows: z
    .enum(["fail", "pad"])
    .optional()
    .describe("CSV: `pad` reads the cells that a row lacks at its end as blank. Default: fail."),
  apostrophes: z
    .enum(["keep", "remove"])
    .optional()
    .describe(
      "Tables: `remove` takes off the apostrophe that an export puts before =, +, - or @ to stop a formula. Default: keep, with a warning.",
    ),
  widths: z
    .record(z.string().min(1), z.int().min(1))
    .refine((widths) => Object.keys(widths).length > 0, "Name at least one column, such as { Number: 10 }")
    .optional()
    .describe("Fixed width: each column's name and its number of characters, from left to right."),
  member: z
    .string()
    .min(1)
    .optional()
    .describe("ZIP: the file inside it to read, such as Account.csv. Default: the only one."),
});

export type FileSettings = z.infer<typeof fileSettings> & StepNeeds;

/** What a reader needs to know of the step that the rows are for. */
export interface StepNeeds {
  /** The source's `nulls`. The reader leaves them as they are, and does not warn of them. */
  nulls?: string | string[];
  /** By column in lower case: its formulas that have a text in quotes. The reader does not warn of such a text. */
  formulasWithText?: Map<string, string[]>;
  /** The columns that the step's formulas read. A document's rows get the paths that start with an element's name. */
  uses?: Pick<ColumnUse, "path">[];
}

export type ReadSettings = Omit<FileSettings, "file">;
