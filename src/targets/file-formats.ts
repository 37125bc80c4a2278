import { stringify, type Options } from "csv-stringify/sync";
import type { Data, Fields } from "../formula/data.js";
import { guardCell } from "../formula/spreadsheet-guard.js";
import { counted } from "../problems/counts.js";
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
  /** Once every chunk is made: what the user should know of the file. */
  notice?(): string | undefined;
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
  let guardedCells = 0;
  const cell = (value: Data): string => {
    if (value === null) return "";
    const text = cellText(value) ?? jsonOf(value);
    const guarded = guardCell(text);
    if (guarded === text || target.guardFormulas === false || digitsOf(value)) return text;
    guardedCells++;
    return guarded;
  };
  const cells = (payload: Fields): string[] => paths.map((path) => cell(valueAt(payload, path)));
  return {
    head: (target.bom ? "\uFEFF" : "") + stringify([names.map(cell)], options),
    chunk: (payloads) => stringify(payloads.map(cells), options),
    notice: () => (guardedCells > 0 ? guardNotice(guardedCells) : undefined),
  };
}

function guardNotice(count: number): string {
  return (
    `${counted(count, "cell")} got an apostrophe, which stops a spreadsheet from running text as a formula. ` +
    "To load the file again, set `apostrophes: remove` on that source, or export it with `guardFormulas: false`."
  );
}

function valueAt(payload: Fields, path: string[]): Data {
  let value: Data = payload;
  for (const name of path) {
    if (!Object.hasOwn(value as Fields, name)) return null;
    value = (value as Fields)[name] ?? null;
  }
  return value;
}
