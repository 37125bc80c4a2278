import { z } from "zod";
import { requestSettings } from "../http/settings.js";

const name = z.string().min(1);

export const FILE_FORMATS = ["json", "jsonl", "csv", "xml"] as const;
export type FileFormat = (typeof FILE_FORMATS)[number];

const fileTargetSettings = z.strictObject({
  file: name.describe(
    "Where to write, relative to the integration file. {date}, {time} and {run} are filled in for each run.",
  ),
  format: z.enum(FILE_FORMATS).optional().describe("Overrides the file's extension."),
  existing: z
    .enum(["replace", "keep"])
    .optional()
    .describe(
      "What happens to a file that is already there: it is replaced, or kept under a name with its time in it. " +
        "Default keep for an incremental source, otherwise replace.",
    ),
  delimiter: z.string().length(1).optional().describe("CSV: the character between cells. Default a comma."),
  bom: z.boolean().optional().describe("CSV: start with a byte-order mark, so that Excel reads UTF-8."),
  guardFormulas: z
    .boolean()
    .optional()
    .describe("CSV: put ' before text that a spreadsheet would run as a formula. Default true."),
  root: name.optional().describe("XML: the name of the outer element. Default records."),
  element: name.optional().describe("XML: the name of each payload's element. Default record."),
});

const httpTargetSettings = z.strictObject({
  url: name.describe("Where to send the payloads, as JSON."),
  method: z.enum(["POST", "PUT", "PATCH"]).optional().describe("Default POST."),
  ...requestSettings,
  perRequest: z.int().min(1).max(10_000).optional().describe("Payloads in one request. Default 200."),
  body: z
    .enum(["array", "object"])
    .optional()
    .describe(
      "array (default) sends a list of payloads; object sends each payload alone, in its own request.",
    ),
  wrap: name.optional().describe('Puts the body under a name: `records` sends { "records": [...] }.'),
});

export const targetSettings = z.union([fileTargetSettings, httpTargetSettings]);

export type FileTarget = z.infer<typeof fileTargetSettings>;
export type HttpTarget = z.infer<typeof httpTargetSettings>;
export type TargetSettings = FileTarget | HttpTarget;
