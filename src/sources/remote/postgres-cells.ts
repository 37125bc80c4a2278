import pg from "pg";
import type { Data } from "../../formula/data.js";
import { numberCell, parseExactJson } from "./exact-json.js";
import { parseStamp, stampText, type StampKind } from "./stamp.js";

/** Takes a value as PostgreSQL prints it. The driver's own parsers round numbers and shift dates. */
export type CellReader = (text: string) => Data;

const { builtins } = pg.types;
const TEXT_ARRAY = 1009;

/** Years before 1 or after 9999, and infinity, stay text, and fail the rows that need them as dates. */
function timeCell(text: string): Data {
  const stamp = parseStamp(text);
  if (!stamp) return text;
  return stamp.kind === "date" ? { $date: text } : { $datetime: stampText(stamp) };
}

/** json, unlike jsonb, can repeat a key. Such a value stays text. */
function jsonCell(text: string): Data {
  try {
    return parseExactJson(text);
  } catch {
    return text;
  }
}

const READERS = new Map<number, CellReader>([
  [builtins.BOOL, (text) => text === "t"],
  [builtins.INT2, numberCell],
  [builtins.INT4, numberCell],
  [builtins.INT8, numberCell],
  [builtins.NUMERIC, numberCell],
  [builtins.FLOAT4, numberCell],
  [builtins.FLOAT8, numberCell],
  [builtins.DATE, timeCell],
  [builtins.TIMESTAMP, timeCell],
  [builtins.TIMESTAMPTZ, timeCell],
  [builtins.JSON, jsonCell],
  [builtins.JSONB, jsonCell],
  // The padding of char(n) means nothing to PostgreSQL either.
  [builtins.BPCHAR, (text) => text.replace(/(?<! ) +$/, "")],
  [builtins.BYTEA, (text) => Buffer.from(text.slice(2), "hex").toString("base64")],
]);

/** The types that an incremental column may have, with the type of the bound to compare it with. */
export const STAMP_TYPES = new Map<number, { kind: StampKind; cast: string }>([
  [builtins.TIMESTAMPTZ, { kind: "instant", cast: "timestamptz" }],
  [builtins.TIMESTAMP, { kind: "local", cast: "timestamp" }],
  [builtins.DATE, { kind: "date", cast: "date" }],
  [builtins.INT2, { kind: "number", cast: "bigint" }],
  [builtins.INT4, { kind: "number", cast: "bigint" }],
  [builtins.INT8, { kind: "number", cast: "bigint" }],
  [builtins.NUMERIC, { kind: "number", cast: "numeric" }],
]);

export const holdsJson = (type: number): boolean => READERS.get(type) === jsonCell;

type Nested = string | null | Nested[];
const parserOf = pg.types.getTypeParser as (type: number) => (text: string) => Nested;

/** `elementType` is given when `type` is an array. */
export function cellReader(type: number, elementType?: number): CellReader {
  const read = READERS.get(elementType ?? type) ?? ((text: string): Data => text);
  if (elementType === undefined) return read;
  const parseArray = parserOf(TEXT_ARRAY);
  const readNested = (item: Nested): Data => {
    if (item === null) return null;
    return Array.isArray(item) ? item.map(readNested) : read(item);
  };
  return (text) => readNested(parseArray(text));
}
