import { stringify, type Options } from "csv-stringify/sync";
import type { Data, Fields } from "../formula/data.js";
import { cellText, digitsOf } from "./cell.js";
import { jsonOf } from "./json.js";
import type { FileFormat, FileTarget } from "./settings.js";
import { xmlOf } from "./xml.js";

/** A file is `head`, then each chunk with `between` in the gaps, then `tail`. */
export interface Layout {
  head: string;
  chunk(payloads: Fields[]): string;
  between?: string;
  tail?: string;
}

export const layouts: Record<FileFormat, (target: FileTarget, names: string[]) => Layout> = {
  json: () => ({
    head: "[",
    chunk: (payloads) => payloads.map((payload) => `\n${jsonOf(payload)}`).join(","),
    between: ",",
    tail: "\n]\n",
  }),
  jsonl: () => ({
    head: "",
    chunk: (payloads) => payloads.map((payload) => `${jsonOf(payload)}\n`).join(""),
  }),
  xml: ({ root = "records", element = "record" }) => ({
    head: `<?xml version="1.0" encoding="UTF-8"?>\n<${root}>\n`,
    chunk: (payloads) => payloads.map((payload) => `  ${xmlOf(element, payload)}\n`).join(""),
    tail: `</${root}>\n`,
  }),
  csv: csvLayout,
};

// Spreadsheets skip leading white space, and some read the full-width signs as the plain ones.
const RUNS_AS_FORMULA = /^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;

function csvLayout(target: FileTarget, names: string[]): Layout {
  const options: Options = {
    delimiter: target.delimiter ?? ",",
    record_delimiter: "\r\n",
    // Excel may split at another delimiter than ours, which would start a new, unguarded cell.
    quoted_match: /[\r\n\t,;]/,
    // A row of one empty cell would otherwise be an empty line, which readers skip.
    quoted_empty: names.length === 1,
  };
  const paths = names.map((name) => name.split("."));
  const cell = (value: Data): string => {
    if (value === null) return "";
    const text = cellText(value) ?? jsonOf(value);
    const guarded = target.guardFormulas !== false && RUNS_AS_FORMULA.test(text) && !digitsOf(value);
    return guarded ? `'${text}` : text;
  };
  const cells = (payload: Fields): string[] => paths.map((path) => cell(valueAt(payload, path)));
  return {
    head: (target.bom ? "\uFEFF" : "") + stringify([names.map(cell)], options),
    chunk: (payloads) => stringify(payloads.map(cells), options),
  };
}

function valueAt(payload: Fields, path: string[]): Data {
  let value: Data = payload;
  for (const name of path) {
    if (!Object.hasOwn(value as Fields, name)) return null;
    value = (value as Fields)[name] ?? null;
  }
  return value;
}
