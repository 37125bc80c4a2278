import type { Data, Fields } from "./data.js";
import type { Span } from "./error.js";

export interface PathSegment {
  name: string;
  /** Picks the first item whose field has this value. */
  filter?: { field: string; value: string };
}

export interface ColumnUse {
  /** As written, without square brackets. */
  text: string;
  span: Span;
  path: PathSegment[];
}

type Reader<T> = (data: T) => Data | undefined;

const readers = new WeakMap<ColumnUse, Reader<Fields>>();

/** The cell, or undefined if the row has no such name. */
export function readColumn(data: Fields, use: ColumnUse): Data | undefined {
  let read = readers.get(use);
  if (!read) readers.set(use, (read = columnReader(use)));
  return read(data);
}

/** A flat column whose header is the whole path wins over the path. */
export function columnReader({ text, path }: ColumnUse): Reader<Fields> {
  const flat = fieldReader(text);
  if (path.length === 1 && !path[0]?.filter) return flat;
  const steps = path.map(segmentReader);
  return (data) => {
    let cell = flat(data);
    if (cell !== undefined) return cell;
    cell = data;
    for (const step of steps) {
      // An empty parent, such as a record with no Owner, makes its fields blank rather than unknown.
      if (cell === undefined || cell === null) break;
      cell = step(cell);
    }
    return cell;
  };
}

/** The exact name wins. Rows of one source share their names, so the last other spelling is tried next. */
function fieldReader(name: string): Reader<Fields> {
  const lower = name.toLowerCase();
  let spelling = name;
  return (data) => {
    if (Object.hasOwn(data, name)) return data[name];
    if (Object.hasOwn(data, spelling)) return data[spelling];
    for (const key of Object.keys(data))
      if (key.length === name.length && key.toLowerCase() === lower) return data[(spelling = key)];
    return undefined;
  };
}

/** Through a list, a segment reads every item and gives a list. */
function segmentReader({ name, filter }: PathSegment): Reader<Data> {
  const field = fieldReader(name);
  const pick = filter && itemPicker(filter.field, filter.value);
  const readOne: Reader<Data> = (parent) => {
    const cell = isFields(parent) ? field(parent) : undefined;
    return pick && cell !== undefined ? pick(cell) : cell;
  };
  return (parent) => {
    if (!Array.isArray(parent)) return readOne(parent);
    const found = parent.flatMap((item) => readOne(item) ?? []);
    if (found.length > 0) return found;
    return parent.length === 0 || parent.some((item) => readOne(item) !== undefined) ? null : undefined;
  };
}

function itemPicker(name: string, wanted: string): Reader<Data> {
  const field = fieldReader(name);
  const matches = (item: Data): boolean => isFields(item) && plainText(field(item)) === wanted;
  return (cell) => (Array.isArray(cell) ? cell : [cell]).find(matches) ?? null;
}

function plainText(cell: Data | undefined): string | undefined {
  const fields: Fields | undefined = isFields(cell) ? cell : undefined;
  const inner = fields ? (fields["#text"] ?? fields.$number ?? fields.$date ?? fields.$datetime) : cell;
  if (inner === null || inner === undefined) return "";
  return typeof inner === "object" ? undefined : String(inner).trim();
}

function isFields(data: Data | undefined): data is Fields {
  return typeof data === "object" && data !== null && !Array.isArray(data);
}
