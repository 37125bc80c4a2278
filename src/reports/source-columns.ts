import { type ColumnUse, readColumn } from "../formula/column.js";
import type { Data, Fields } from "../formula/data.js";
import type { SourceLayout } from "../ledger/ledger.js";
import { valueAt } from "../sources/remote/exact-json.js";
import { isNoData, NO_DATA_TEXT } from "../sources/tree/idoc.js";

/** A step's rows laid out flat, so that its formulas read the same values from a CSV file. */
export interface SourceColumns {
  names: string[];
  cellsOf(data: Fields): string[];
}

const COMMA_DECIMAL = /^\D{0,4}[\d.]*\d,\d+\D{0,4}$/;
const LIKE_THOUSANDS = /^-?[1-9]\d{0,2}\.\d{3}$/;

/** The header, any other plain values at the top of these rows, and a column for each path into them. */
export async function sourceColumns(
  layout: SourceLayout,
  rows: AsyncIterable<Fields>,
): Promise<SourceColumns> {
  const uses = new Map<string, ColumnUse>();
  const add = (name: string): void => {
    if (!uses.has(name.toLowerCase())) uses.set(name.toLowerCase(), pathUse(name));
  };
  for (const name of layout.columns ?? []) add(name);
  const paths = layout.references.map(pathUse);

  let commaDecimalsSeen = false;
  for await (const data of rows) {
    for (const [name, cell] of Object.entries(data)) if (!isGroup(cell)) add(name);
    commaDecimalsSeen ||= [...Object.values(data), ...paths.map((use) => read(data, use))].some((cell) =>
      COMMA_DECIMAL.test(toCell(cell, (digits) => digits)),
    );
  }
  for (const { text } of paths) add(text);

  function showNumber(digits: string): string {
    if (layout.decimalSeparator !== undefined) return digits.replace(".", layout.decimalSeparator);
    // In a file that also has 12,5, a reader could take 1.234 for thousands.
    return commaDecimalsSeen && LIKE_THOUSANDS.test(digits) ? `${digits}0` : digits;
  }
  const all = [...uses.values()];
  return {
    names: all.map(({ text }) => text),
    cellsOf: (data) => all.map((use) => toCell(read(data, use), showNumber)),
  };
}

const SEGMENT = /([^.#]+)(?:#([^#:]+):([^#]*)#)?/g;

/** A reference has lost its square brackets, so it may not parse as a formula any more. */
function pathUse(text: string): ColumnUse {
  const path = [...text.matchAll(SEGMENT)].map(([, name = "", field, value = ""]) => {
    return { name, filter: field === undefined ? undefined : { field: field.trim(), value: value.trim() } };
  });
  return { text, span: { start: 0, end: text.length }, path: path.length > 0 ? path : [{ name: text }] };
}

/** As a formula reads it. `valueAt` also finds names that have dots of their own. */
const read = (data: Fields, use: ColumnUse): Data | undefined =>
  readColumn(data, use) ?? valueAt(data, use.text);

function isGroup(cell: Data): boolean {
  if (Array.isArray(cell)) return cell.some(isGroup);
  if (cell === null || typeof cell !== "object") return false;
  return !["$number", "$date", "$datetime", "#text"].some((mark) => Object.hasOwn(cell, mark));
}

function toCell(cell: Data | undefined, showNumber: (digits: string) => string): string {
  if (cell === undefined || cell === null) return "";
  if (typeof cell !== "object") return String(cell);
  if (isNoData(cell)) return NO_DATA_TEXT;
  if (isGroup(cell)) return Object.keys(cell).length === 0 ? "" : JSON.stringify(cell);
  // The form that a multi-select field takes.
  if (Array.isArray(cell))
    return cell.map((item) => (isNoData(item) ? "" : toCell(item, showNumber))).join(";");
  const fields: Fields = cell;
  if (typeof fields.$number === "string") return showNumber(fields.$number);
  return toCell(fields.$date ?? fields.$datetime ?? fields["#text"], showNumber);
}
