import { parseQuery, type Query } from "@jetstreamapp/soql-parser-js";
import { LRUCache } from "lru-cache";
import { malformedQuery } from "../errors.js";

const MAX_STATEMENT = 100_000;
const MAX_STRING = 4000;

/** A literal as written. A quoted one is without its quotes, and still has its escapes. */
export interface Literal {
  quoted: boolean;
  text: string;
}

export interface Statement {
  query: Query;
  /** The strings and lists lifted out. In `query`, each stands as its place here, in quotes. */
  lifted: Literal[][];
}

const OPENING = /'|\b(?:IN|INCLUDES|EXCLUDES)\s*\((?!\s*SELECT\b)/gi;
const STRING = /([^'\\\n\r]*(?:\\.[^'\\\n\r]*)*)'/y;
const LIST_ITEM = /\s*(?:'([^'\\\n\r]*(?:\\.[^'\\\n\r]*)*)'|([\w.:+-]+))\s*([,)])/y;
const ESCAPES: Record<string, string> = {
  n: "\n",
  r: "\r",
  t: "\t",
  b: "\b",
  f: "\f",
  '"': '"',
  "'": "'",
  "\\": "\\",
};

const shapes = new LRUCache<string, Query>({ max: 500 });

/**
 * The parser library is slow on long lists and does not check escapes, so strings and lists are
 * lifted out first. What is left repeats from batch to batch, and is parsed once.
 */
export function parseStatement(soql: string): Statement {
  if (soql.length > MAX_STATEMENT)
    throw malformedQuery(`SOQL statements cannot be longer than ${MAX_STATEMENT} characters`);
  const lifted: Literal[][] = [];
  let shape = "";
  let position = (OPENING.lastIndex = 0);
  for (let opening; (opening = OPENING.exec(soql));) {
    const literals: Literal[] = [];
    const isList = opening[0] !== "'";
    const start = OPENING.lastIndex;
    shape += soql.slice(position, start) + (isList ? `'${lifted.length}')` : `${lifted.length}'`);
    position = OPENING.lastIndex = (isList ? readList : readString)(soql, start, literals);
    lifted.push(literals);
  }
  shape += soql.slice(position);
  let query = shapes.get(shape);
  if (!query) shapes.set(shape, (query = parseShape(shape)));
  return { query, lifted };
}

/** The text that a quoted literal stands for. */
export function unescape(text: string): string {
  if (text.length > MAX_STRING)
    throw malformedQuery(`A string in a WHERE clause cannot exceed ${MAX_STRING} characters`);
  if (!text.includes("\\")) return text;
  return text.replace(/\\(u[0-9a-fA-F]{4}|.)/g, (whole, code: string) => {
    const character =
      code.length > 1 ? String.fromCharCode(parseInt(code.slice(1), 16)) : ESCAPES[code.toLowerCase()];
    if (character === undefined)
      throw malformedQuery(`Invalid string literal '${text}'. Illegal character sequence '${whole}'.`);
    return character;
  });
}

function readString(soql: string, start: number, literals: Literal[]): number {
  STRING.lastIndex = start;
  const match = STRING.exec(soql);
  if (!match) throw malformedQuery(`The string at column ${start} has no closing quote on its line`);
  literals.push({ quoted: true, text: match[1]! });
  return STRING.lastIndex;
}

function readList(soql: string, start: number, literals: Literal[]): number {
  LIST_ITEM.lastIndex = start;
  for (;;) {
    const position = LIST_ITEM.lastIndex;
    const match = LIST_ITEM.exec(soql);
    if (!match) throw malformedQuery(`unexpected token: ${soql.slice(position, position + 20)}`);
    literals.push({ quoted: match[1] !== undefined, text: match[1] ?? match[2]! });
    if (match[3] === ")") return LIST_ITEM.lastIndex;
  }
}

function parseShape(shape: string): Query {
  try {
    return parseQuery(shape);
  } catch (error) {
    const { message } = error as Error;
    const token = /found:? (?:--> )?('.*')/.exec(message)?.[1];
    throw malformedQuery(token ? `unexpected token: ${token}` : message.slice(0, 200));
  }
}
