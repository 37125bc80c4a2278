import type { Data, Fields } from "../formula/data.js";

/** One value of a row, however deep it lies. */
export interface NamedCell {
  /** Its column, or its dotted path. */
  name: string;
  text: string;
  /** Changes the row. */
  set(text: string): void;
}

const TYPED: Record<string, RegExp> = {
  $number: /^-?\d+(\.\d+)?$/,
  $date: /^\d{4}-\d\d-\d\d$/,
  $datetime: /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)?$/,
};

export function* cellsOf(group: Fields | Data[], path = ""): Generator<NamedCell> {
  for (const [key, value] of Object.entries<Data>(group)) {
    let name = path === "" ? key : `${path}.${key}`;
    if (Array.isArray(group)) name = `${path}[${Number(key) + 1}]`;
    const isObject = typeof value === "object" && value !== null;
    const type = isObject ? Object.keys(TYPED).find((mark) => Object.hasOwn(value, mark)) : undefined;
    if (isObject && type === undefined) {
      yield* cellsOf(value, name);
      continue;
    }
    const text = isObject ? ((value as Fields)[type as string] as string) : String(value ?? "");
    // A column may be called __proto__.
    const set = (given: string): void =>
      void Object.defineProperty(group, key, { value: asCell(given, type) });
    yield { name, text, set };
  }
}

/** A cell keeps its type where it can, so that 12.5 is not read again by the source's decimal comma. */
function asCell(text: string, type: string | undefined): Data {
  return type !== undefined && TYPED[type]?.test(text) ? { [type]: text } : text;
}

/** Whether any text within the value contains this one, in any case. */
export function mentions(value: unknown, text: string): boolean {
  if (typeof value === "string") return value.toLowerCase().includes(text.toLowerCase());
  return typeof value === "object" && value !== null && Object.values(value).some((it) => mentions(it, text));
}
