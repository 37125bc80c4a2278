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

/** Finds each string in a statement that someone else wrote. */
export const QUOTED_TEXT = /'(?:[^'\\]|\\[^])*'/g;
const INNERMOST_SUBQUERY = /\(\s*SELECT\b(?:[^()]|\([^()]*\))*\)/gi;

/** The text with `?` for each string and subquery, so that any keyword left in it is its own. */
export function outlineOf(soql: string): string {
  let outline = soql.replace(QUOTED_TEXT, "?");
  let before: string;
  do {
    before = outline;
    outline = before.replace(INNERMOST_SUBQUERY, "?");
  } while (outline !== before);
  return outline;
}

/**
 * Whether a condition must be put in brackets before AND joins it to another. It is never done without need:
 * a semi-join may not stand in brackets, but neither may it stand beside OR or NOT.
 */
export function needsBrackets(condition: string): boolean {
  return /\bOR\b|\bNOT\b(?!\s+IN\b)/i.test(outlineOf(condition));
}
