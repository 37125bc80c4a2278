// Salesforce archives events and closed tasks after a year, and `query` then leaves them out. `queryAll` has
// them, but has deleted records too, so a statement that is sent there must shut those out itself.
import { needsBrackets, QUOTED_TEXT } from "./soql.js";

const ACTIVITIES = /^(task|event)s?$/i;
/** These have no IsDeleted field. */
const NEVER_DELETED = /^(user|group|groupmember|userrole|profile|recordtype)$/i;
/** On these, IsArchived means deleted. */
const ARCHIVED_ON_DELETE = /^(product2|pricebook2|pricebookentry|pricebookentries)$/i;

const INNERMOST_BRACKETS = /\(([^()]*)\)/g;
const FROM = /\bFROM\s+([\w.]+)/i;
const WHERE = /\bWHERE\b/i;
const AFTER_WHERE =
  /(?<=[\s#])(?:WITH\s|(?:GROUP|ORDER)\s+BY\b|(?:LIMIT|OFFSET)\s+\d|FOR\s+(?:VIEW|REFERENCE|UPDATE)\b|UPDATE\s+(?:TRACKING|VIEWSTAT)\b)/i;

/** One SELECT of a statement. Its text has literals and brackets masked, so any keyword in it is its own. */
interface Select {
  start: number;
  masked: string;
  /** An object, or a child relationship. */
  from: string;
}

interface Insertion {
  at: number;
  text: string;
}

/** The statement for `queryAll` that adds archived activities and nothing else. Undefined if it reads none. */
export function withArchived(soql: string): string | undefined {
  if (!/\b(task|event)s?\b/i.test(soql)) return undefined;
  const selects = selectsOf(soql);
  if (!selects.some(({ from }) => ACTIVITIES.test(from))) return undefined;
  let result = "";
  let copied = 0;
  for (const { at, text } of selects.flatMap(shutOutDeleted).sort((a, b) => a.at - b.at)) {
    result += soql.slice(copied, at) + text;
    copied = at;
  }
  return result + soql.slice(copied);
}

function selectsOf(soql: string): Select[] {
  const selects: Select[] = [];
  function collect(masked: string, start: number): void {
    const from = FROM.exec(masked)?.[1]?.split(".").at(-1);
    if (from !== undefined) selects.push({ start, masked, from });
  }

  let masked = soql.replace(QUOTED_TEXT, mask);
  let before: string;
  do {
    before = masked;
    masked = before.replace(INNERMOST_BRACKETS, (whole, inside: string, at: number) => {
      collect(inside, at + 1);
      return mask(whole);
    });
  } while (masked !== before);
  collect(masked, 0);
  return selects;
}

function mask(text: string): string {
  return "#".repeat(text.length);
}

function shutOutDeleted({ start, masked, from }: Select): Insertion[] {
  if (NEVER_DELETED.test(from)) return [];
  const alive = ARCHIVED_ON_DELETE.test(from)
    ? "IsDeleted = false AND IsArchived = false"
    : "IsDeleted = false";
  const end = AFTER_WHERE.exec(masked)?.index ?? masked.length;
  const at = start + end;
  const where = WHERE.exec(masked);
  if (where === null) return [{ at, text: ` WHERE ${alive} ` }];
  if (!needsBrackets(masked.slice(where.index, end))) return [{ at, text: ` AND ${alive} ` }];
  return [
    { at: start + where.index + "WHERE".length, text: " (" },
    { at, text: `) AND ${alive} ` },
  ];
}
