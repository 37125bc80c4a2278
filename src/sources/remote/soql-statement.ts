import { LoadstoneError } from "../../problems/error.js";
import { QUOTED_TEXT } from "../../salesforce/soql.js";

/** The selected names as a tree, keyed in lower case and spelt as the user first spelt them. */
export interface Selection {
  names: Map<string, Selected>;
  /** Salesforce decides some of the names, as with FIELDS(ALL), TYPEOF or an unnamed COUNT(Id). */
  open: boolean;
}

export interface Selected extends Selection {
  name: string;
  kind: "field" | "parent" | "children";
  /** Set once a record has shown that the field holds a single value, and so has no parts. */
  single?: boolean;
}

const KEYWORDS = "USING|WHERE|WITH|GROUP|HAVING|ORDER|LIMIT|OFFSET|FOR|UPDATE";
const AGGREGATE = /\b(COUNT|COUNT_DISTINCT|SUM|AVG|MIN|MAX)\s*\(/i;

/**
 * Just enough of a statement to name its columns and to add to it. The rest goes to Salesforce as it
 * was written: a full parser would refuse whatever syntax it has not yet learnt.
 */
export class Statement {
  readonly text: string;
  readonly object: string;
  private readonly alias: string | undefined;
  /** The text with literals and everything in brackets blanked, so that a search sees only this level. */
  private readonly outline: string;
  private readonly fromAt: number;
  private readonly objectEnd: number;

  constructor(soql: string) {
    this.text = soql.trim().replace(/\s*;$/, "");
    this.outline = outlineOf(this.text);
    const from = /^SELECT\b.*?(\bFROM\s+([\w.]+))/dis.exec(this.outline);
    if (!from) throw invalid("soql must be a query of the form SELECT fields FROM Object.");
    const [fromAt, objectEnd] = from.indices?.[1] ?? [0, 0];
    this.fromAt = fromAt;
    this.objectEnd = objectEnd;
    this.object = from[2] ?? "";
    const alias = new RegExp(`^\\s+(?:AS\\s+)?(?!(?:${KEYWORDS})\\b)(\\w+)`, "i");
    this.alias = alias.exec(this.outline.slice(this.objectEnd))?.[1];
    if (/^\s*COUNT\s*\(\s*\)\s*$/i.test(this.text.slice(6, this.fromAt)))
      throw invalid("SELECT COUNT() gives no rows. Write SELECT COUNT(Id) total.");
  }

  selection(): Selection {
    const root: Selection = { names: new Map(), open: false };
    const list = this.outline
      .slice(0, this.fromAt)
      .replace(/\bTYPEOF\b.*?\bEND\b/gis, (all) => all.replaceAll(",", " "));
    for (const { 0: blanked, index } of list.slice(6).matchAll(/[^,]+/g))
      this.addItem(root, this.text.slice(6 + index, 6 + index + blanked.length).trim());
    return root;
  }

  /** Whether a field is in the answer already. Salesforce refuses to select one twice. */
  selects(field: string): boolean {
    const standard = /\bFIELDS\s*\(\s*(ALL|STANDARD)\b/i.exec(this.text);
    const atThisLevel = standard !== null && this.outline.startsWith(standard[0].slice(0, 6), standard.index);
    return (atThisLevel && !field.endsWith("__c")) || this.selection().names.has(field.toLowerCase());
  }

  /** The first thing that keeps this query from being read incrementally. */
  obstacle(): string | undefined {
    const clause = /\b(LIMIT|OFFSET|GROUP\s+BY)\b/i.exec(this.outline.slice(this.objectEnd));
    return (clause ?? AGGREGATE.exec(this.outline.slice(0, this.fromAt)))?.[1]?.toUpperCase();
  }

  /** The statement with further fields, and a further condition that every record must meet. */
  extended(fields: string[], condition?: string): string {
    const { text, objectEnd } = this;
    const start = [text.slice(0, this.fromAt).trimEnd(), ...fields].join(", ");
    if (condition === undefined) return `${start} ${text.slice(this.fromAt)}`;
    const find = (keywords: RegExp): number | undefined => {
      const index = this.outline.slice(objectEnd).search(keywords);
      return index < 0 ? undefined : objectEnd + index;
    };
    const end = find(/\b(WITH|ORDER\s+BY|FOR|UPDATE)\s/i) ?? text.length;
    const where = find(/\bWHERE\b/i);
    const own = where === undefined ? "" : `(${text.slice(where + 5, end).trim()}) AND `;
    const from = text.slice(this.fromAt, where ?? end).trimEnd();
    return `${start} ${from} WHERE ${own}${condition} ${text.slice(end).trimStart()}`.trimEnd();
  }

  private addItem(root: Selection, item: string): void {
    if (item.startsWith("(")) {
      const subquery = new Statement(item.slice(1, item.lastIndexOf(")")));
      const children = select(root, subquery.object.split(".").slice(-1), "children");
      Object.assign(children, subquery.selection());
      return;
    }
    const polymorphic = /^TYPEOF\s+([\w.]+)/i.exec(item)?.[1];
    if (polymorphic) {
      select(root, this.pathOf(polymorphic), "parent").open = true;
      return;
    }

    const [, expression = "", alias] = /^(.*?)(?:(?:\s+|(?<=\)))(\w+))?$/s.exec(item) ?? [];
    // These functions answer under the field's own name.
    const field = /^(?:(?:toLabel|FORMAT|convertCurrency)\s*\(\s*)*([\w.]+)[\s)]*$/i.exec(expression)?.[1];
    // In grouped results a parent's field comes without its parent.
    const grouped = /\bGROUP\s+BY\b/i.test(this.outline);
    if (alias) select(root, [alias], "field");
    else if (field) select(root, this.pathOf(field).slice(grouped ? -1 : 0), "field");
    else root.open = true;
  }

  /** `a.Name` after `FROM Account a`, and `Account.Name` after `FROM Account`, are both `Name`. */
  private pathOf(written: string): string[] {
    const path = written.split(".");
    const own = [this.alias, this.object].some((name) => name?.toLowerCase() === path[0]?.toLowerCase());
    return own && path.length > 1 ? path.slice(1) : path;
  }
}

/** Adds a path to the tree, and gives its last step. */
export function select(
  selection: Selection,
  [name = "", ...rest]: string[],
  kind: Selected["kind"],
): Selected {
  let selected = selection.names.get(name.toLowerCase());
  if (!selected) {
    selected = { name, kind: rest.length > 0 ? "parent" : kind, names: new Map(), open: false };
    selection.names.set(name.toLowerCase(), selected);
  }
  return rest.length > 0 ? select(selected, rest, kind) : selected;
}

/** Every path that a row has, parents and child lists included, with * where Salesforce decides the names. */
export function pathsOf(selection: Selection): string[] {
  const paths = [...selection.names.values()].flatMap((selected) => {
    const compound = selected.kind === "field" && /address$/i.test(selected.name);
    const below = compound ? ["*"] : pathsOf(selected);
    return [selected.name, ...below.map((path) => `${selected.name}.${path}`)];
  });
  return selection.open ? [...paths, "*"] : paths;
}

/** The parts of each field that may be a location. Going by name saves a describe, and works with no rows. */
export function locationPathsOf(selection: Selection): string[] {
  return [...selection.names.values()].flatMap((selected) => {
    const { name, kind, single } = selected;
    const mayBeLocation = kind === "field" && !single && /(__c|location)$/i.test(name);
    const below = mayBeLocation ? ["latitude", "longitude"] : locationPathsOf(selected);
    return below.map((path) => `${name}.${path}`);
  });
}

function outlineOf(text: string): string {
  let depth = 0;
  const outline = text
    .replace(QUOTED_TEXT, (literal) => "~".repeat(literal.length))
    .replace(/[^()]+|[()]/g, (part) => {
      if (part === ")" && --depth < 0) throw invalid("soql has a ) with no ( before it.");
      const shown = depth === 0 ? part : " ".repeat(part.length);
      if (part === "(") depth++;
      return shown;
    });
  if (depth > 0) throw invalid("soql has a ( that is never closed.");
  return outline;
}

const invalid = (message: string): LoadstoneError => new LoadstoneError("SOQL_INVALID", message);
