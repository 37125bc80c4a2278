import { FormulaDate, FormulaDateTime, FormulaNumber } from "../formula/index.js";
import { LoadstoneError } from "../problems/error.js";
import { isObject } from "./connection/json.js";
import { wholeSeconds } from "./convert/time.js";
import type { Org, OrgRecord } from "./org.js";
import { LONGEST_LITERAL, LONGEST_STATEMENT, outlineOf, QUOTED_TEXT, textLiteral } from "./soql.js";

interface List {
  literals: string[];
  /** Whether the union of several statements, each with a part of the list, can equal the whole. */
  splittable: boolean;
}

/** A statement: its text, with the lists still apart. */
type Piece = string | List;

const LIST_COMPARISON = /[\w.]+\s+(NOT\s+IN|IN|INCLUDES|EXCLUDES)\s*(\(\s*)?$/i;
const DEPENDS_ON_WHOLE =
  /\b(?:LIMIT|OFFSET|ORDER\s+BY|GROUP\s+BY|NOT\b(?!\s+IN\b))\b|\b(?:COUNT|COUNT_DISTINCT|SUM|AVG|MIN|MAX)\s*\(/i;

/** The plugins' soql tag. A value is always data, wherever in the statement it stands. */
export async function runSoqlTemplate(
  org: Org,
  strings: readonly string[],
  values: unknown[],
): Promise<OrgRecord[]> {
  if (typeof strings !== "object" || strings.length !== values.length + 1)
    throw misuse("soql is a template tag: write soql`SELECT ... WHERE Name = ${name}`, with no parentheses.");
  const statements = withinLimit(assemble(strings, values));
  const records: OrgRecord[] = [];
  const seen = new Set<unknown>();
  for (const statement of statements)
    for await (const page of org.query(statement))
      for (const record of page) {
        // Beside an OR, one record can answer several of the statements.
        const url = statements.length > 1 && isObject(record.attributes) && record.attributes.url;
        if (seen.has(url)) continue;
        if (url) seen.add(url);
        records.push(record);
      }
  return records;
}

function assemble(strings: readonly string[], values: unknown[]): Piece[] {
  const pieces: Piece[] = [];
  let text = "";
  values.forEach((value, place) => {
    text += strings[place];
    // The author's own words so far. What is left of a quote in them is one that is still open.
    const before = strings
      .slice(0, place + 1)
      .join("?")
      .replace(QUOTED_TEXT, "?");
    if (before.includes("'")) text += insideQuotes(value, before);
    else if (!Array.isArray(value) && !(value instanceof Set)) text += literal(value);
    else {
      const comparison = LIST_COMPARISON.exec(strings[place]!);
      if (!comparison) throw misuse("A list must follow a field and IN, as in WHERE Id IN ${ids}.");
      const [whole, operator = "", parenthesis] = comparison;
      if (parenthesis && !/^\s*\)/.test(strings[place + 1]!))
        throw misuse("A list must stand alone after IN. Put the other values into the list.");
      const literals = listLiterals([...(value as Iterable<unknown>)]);
      if (literals.length === 0) {
        // SOQL has no empty list. Every record has an Id, so these are plain false and true.
        const constant = /^(IN|INCLUDES)$/i.test(operator) ? "Id = null" : "Id != null";
        text = text.slice(0, -whole.length) + (parenthesis ? `(${constant}` : constant);
      } else {
        const splittable = /^IN$/i.test(operator) && isUnionSafe(strings, place);
        pieces.push(parenthesis ? text : `${text}(`, { literals, splittable });
        text = parenthesis ? "" : ")";
      }
    }
  });
  return [...pieces, text + strings[values.length]];
}

/** Blanks are left out, as they would match every record whose field is empty. So is text too long for any. */
function listLiterals(items: unknown[]): string[] {
  const usable = items.filter((item) =>
    typeof item === "string" ? item.trim() !== "" && item.length <= LONGEST_LITERAL : (item ?? null) !== null,
  );
  return [...new Set(usable.map(literal))];
}

function isUnionSafe(strings: readonly string[], place: number): boolean {
  const MARK = "\0";
  const marked = strings.map((text, at) => text + (at === place ? MARK : "?")).join("");
  const outer = outlineOf(marked);
  const inSubquery = !outer.includes(MARK) || /\(\s*SELECT\b/i.test(outer);
  return !inSubquery && !DEPENDS_ON_WHOLE.test(outer);
}

function withinLimit(pieces: Piece[]): string[] {
  const statement = pieces
    .map((piece) => (typeof piece === "string" ? piece : piece.literals.join(",")))
    .join("");
  if (statement.length <= LONGEST_STATEMENT) return [statement];
  const lists = pieces.filter((piece) => typeof piece !== "string");
  const size = (list: List): number => list.literals.join(",").length;
  const splittable = lists.filter((list) => list.splittable && list.literals.length > 1);
  const fixed = statement.length - splittable.reduce((sum, list) => sum + size(list), 0);
  const [longest] = splittable.sort((a, b) => size(b) - size(a));
  if (longest === undefined || fixed > LONGEST_STATEMENT * 0.9)
    throw new LoadstoneError(
      "SOQL_TOO_LONG",
      `The statement has ${statement.length} characters, more than Salesforce takes. A list is split only after ` +
        "a plain IN, outside subqueries, and with no NOT, ORDER BY, LIMIT, OFFSET, GROUP BY or aggregate, as " +
        "those would give another result. Do that part in the plugin, or lower the step's batchSize.",
    );
  const middle = Math.ceil(longest.literals.length / 2);
  return [longest.literals.slice(0, middle), longest.literals.slice(middle)].flatMap((literals) =>
    withinLimit(pieces.map((piece) => (piece === longest ? { ...longest, literals } : piece))),
  );
}

/** For '${name}' and LIKE '%${part}%': the value joins the author's string, and brings no wildcards. */
function insideQuotes(value: unknown, before: string): string {
  if (typeof value !== "string" && typeof value !== "number")
    throw misuse("Only text can stand inside quotes. Leave the quotes out: soql adds those that are needed.");
  if (/(?<!\\)(?:\\\\)*\\$/.test(before)) throw misuse("A backslash cannot stand right before a value.");
  const escaped = textLiteral(String(value)).slice(1, -1);
  return /\bLIKE\s*$/i.test(before.slice(0, before.indexOf("'")))
    ? escaped.replace(/[%_]/g, "\\$&")
    : escaped;
}

function literal(value: unknown): string {
  if (typeof value === "string") return textLiteral(value);
  if (value === null || value === undefined) return "null";
  if (typeof value === "boolean" || typeof value === "bigint") return String(value);
  if (typeof value === "number" && Number.isFinite(value))
    return FormulaNumber.parse(String(value)).toString();
  if (value instanceof FormulaNumber || value instanceof FormulaDate) return value.toJSON();
  if (value instanceof FormulaDateTime) return wholeSeconds(value.toJSON());
  if (value instanceof Date && !Number.isNaN(value.getTime())) return wholeSeconds(value.toISOString());
  const { $number, $date } = value as Record<string, unknown>;
  if (typeof $number === "string") return FormulaNumber.parse($number).toString();
  if (typeof $date === "string" && /^\d{4}-\d\d-\d\d$/.test($date)) return $date;
  throw misuse(
    "A value in soql`...` must be text, a finite number, a boolean, null, a valid Date, " +
      '{ $date: "2031-03-14" }, or a list of those.',
  );
}

function misuse(message: string): LoadstoneError {
  return new LoadstoneError("INVALID_SOQL_TEMPLATE", message);
}
