import { parse } from "lossless-json";
import type { Data, Fields } from "../../formula/data.js";
import { FormulaNumber } from "../../formula/value.js";

/** A number as a typed cell. What formulas cannot hold, such as NaN or 1e99999, stays text. */
export function numberCell(text: string): Data {
  if (/^-?\d+(\.\d+)?$/.test(text)) return { $number: text };
  try {
    return { $number: FormulaNumber.parse(text).toString() };
  } catch {
    return text;
  }
}

/** JSON whose numbers keep every digit. Throws a SyntaxError, or a RangeError when nested without end. */
export const parseExactJson = (text: string): Data => parse(text, null, numberCell) as Data;

export const isGroup = (value: Data | undefined): value is Fields =>
  typeof value === "object" && value !== null && !Array.isArray(value) && !Object.hasOwn(value, "$number");

/** The text of a string or a number. */
export function scalarText(value: Data | undefined): string | undefined {
  const text = typeof value === "object" ? (value as Fields | null)?.$number : value;
  return typeof text === "string" ? text : undefined;
}

/** The key that `name` means: itself if it is there, or else the same name in another case. */
export function keyFor(fields: object, name: string): string | undefined {
  if (Object.hasOwn(fields, name)) return name;
  const wanted = name.toLowerCase();
  return Object.keys(fields).find((key) => key.toLowerCase() === wanted);
}

/** The key that a dotted path starts with, and the rest. A key with dots in it, like @odata.nextLink, wins. */
export function firstStep(fields: Fields, path: string): [key: string, rest: string] | undefined {
  for (let end = path.length; end > 0; end = path.lastIndexOf(".", end - 1)) {
    const key = keyFor(fields, path.slice(0, end));
    if (key !== undefined) return [key, path.slice(end + 1)];
  }
  return undefined;
}

/** Undefined when the path is not there; null when it, or something on the way to it, is null. */
export function valueAt(value: Data | undefined, path: string): Data | undefined {
  if (path === "" || value === null) return value;
  if (!isGroup(value)) return undefined;
  const fields: Fields = value;
  const step = firstStep(fields, path);
  return step && valueAt(fields[step[0]], step[1]);
}

/** Every dotted path with its value, a few levels deep and not into lists. For suggestions. */
export function* entriesOf(value: Data | undefined, prefix = "", depth = 4): Iterable<[string, Data]> {
  if (!isGroup(value) || depth === 0) return;
  for (const [key, item] of Object.entries(value)) {
    yield [prefix + key, item];
    yield* entriesOf(item, `${prefix}${key}.`, depth - 1);
  }
}
