import type { Upload } from "../connection/exchange.js";
import { isNumeric, type FieldDescribe } from "../describe.js";
import type { FieldValue } from "../field-value.js";
import type { Write } from "../write.js";

/** In Bulk CSV this clears a field, quoted or not, while an empty cell leaves it alone. */
export const NULL_CELL = "#N/A";
const LONGEST_FIELD = 131_072;
const LONGEST_RECORD = 390_000;
const PIECE_LENGTH = 64 * 1024;
/** A carriage return conflicts with the job's line ending, and other control characters are not documented. */
// eslint-disable-next-line no-control-regex
const UNSAFE = /[\x00-\x08\x0b-\x1f]|^\s*(?:#N\/A\s*)?$/i;

/** Whether a line of CSV can mean what this write means over REST. */
export function fitsCsv({ values }: Write, fields: Map<string, FieldDescribe>): boolean {
  let length = 0;
  for (const name in values) {
    const value = values[name];
    // An unknown header would fail the whole job.
    const type = fields.get(name)?.type;
    if (type === undefined || type === "base64") return false;
    if (typeof value !== "string") continue;
    if (value.length > LONGEST_FIELD || UNSAFE.test(value)) return false;
    length += value.length;
  }
  return length <= LONGEST_RECORD;
}

export interface Table {
  header: string;
  line(write: Write): string;
}

/** The columns are those of every write, not only of the first. */
export function tableFor(writes: Write[], fields: Map<string, FieldDescribe>): Table {
  const action = writes[0]?.action;
  const names = new Set<string>();
  if (action === "create" || action === "update")
    for (const { values } of writes) for (const name in values) names.add(name);
  names.delete("Id");
  const columns = [...names].map((name) => fields.get(name)!);
  const withId = action !== "create";
  return {
    header: `${[...(withId ? ["Id"] : []), ...names].join(",")}\n`,
    line({ id, values }) {
      const cells = columns.map((field) => cell(field, values[field.name]));
      if (withId) cells.unshift(quote(id ?? ""));
      return `${cells.join(",")}\n`;
    },
  };
}

function cell(field: FieldDescribe, value: FieldValue | undefined): string {
  if (typeof value === "string") return quote(value);
  if (value === null) return field.type === "boolean" ? "false" : NULL_CELL;
  return value === undefined ? "" : String(value);
}

function quote(text: string): string {
  return /[",\n]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** The lines are made once to measure them and again to send them, so that the file is never in memory. */
export function uploadOf(table: Table, writes: Write[]): Upload {
  function* pieces(): Iterable<string> {
    let piece = table.header;
    for (const write of writes) {
      piece += table.line(write);
      if (piece.length < PIECE_LENGTH) continue;
      yield piece;
      piece = "";
    }
    if (piece !== "") yield piece;
  }
  let bytes = 0;
  for (const piece of pieces()) bytes += Buffer.byteLength(piece);
  return { bytes, pieces };
}

/** Results echo numbers by way of a double, so a longer one could not be matched to its row. */
export function survivesEcho(field: FieldDescribe, value: FieldValue): boolean {
  return !isNumeric(field) || String(value).length <= 15;
}
