import { isNumeric, type FieldDescribe } from "./describe.js";

/** Salesforce takes 100,000 characters. */
export const LONGEST_STATEMENT = 99_000;
/** SOQL refuses a whole statement that has a longer string in it. */
export const LONGEST_LITERAL = 4000;

const ESCAPES: Record<string, string> = {
  "\\": "\\\\",
  "'": "\\'",
  "\n": "\\n",
  "\r": "\\r",
  "\t": "\\t",
  "\b": "\\b",
  "\f": "\\f",
};
// eslint-disable-next-line no-control-regex
const NEEDS_ESCAPE = /[\\'\x00-\x1f]|\p{Surrogate}/gu;
const UNQUOTED = /^(?:-?\d+(?:\.\d+)?|\d{4}-\d\d-\d\d(?:T[\d:.]+Z)?|\d\d:[\d:.]+Z)$/;

export function textLiteral(text: string): string {
  return `'${text.replace(NEEDS_ESCAPE, escape)}'`;
}

function escape(character: string): string {
  return ESCAPES[character] ?? `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** A canonical value as the kind of literal that its field needs. Anything else stays inside quotes. */
export function literalFor(field: FieldDescribe, value: string | boolean): string {
  if (typeof value === "boolean") return String(value);
  const bare =
    isNumeric(field) || field.type === "date" || field.type === "datetime" || field.type === "time";
  return bare && UNQUOTED.test(value) ? value : textLiteral(value);
}
