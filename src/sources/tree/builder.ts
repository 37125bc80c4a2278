import { type Data, type Fields, setField } from "../../formula/data.js";
import type { RowError } from "../../problems/error.js";
import type { Kind } from "./events.js";

/** An element, object or list while its content arrives. */
export interface Part {
  name: string;
  kind: Kind;
  fields: Fields;
  items: Data[];
  attributes?: Set<string>;
  /** With the text of the elements inside it, which counts only where it has words of its own around them. */
  text: string;
  hasWords: boolean;
  /** The text so far ends at a <br/> or a paragraph, so that white space after it is layout. */
  afterBreak?: boolean;
  /** By field; a list has at most one, under "". */
  errors?: Record<string, RowError>;
}

export const newPart = (name: string, kind: Kind): Part => ({
  name,
  kind,
  fields: {},
  items: [],
  text: "",
  hasWords: false,
});

export function addAttribute(part: Part, name: string, data: Data): void {
  // Prefixes are dropped, so two attributes can come to share a name.
  if (Object.hasOwn(part.fields, name)) setField(part.fields, name, [part.fields[name]!, data].flat());
  else setField(part.fields, name, data);
  (part.attributes ??= new Set()).add(name);
}

export function addField(part: Part, name: string, data: Data, error?: RowError): void {
  const { fields, kind } = part;
  if (error) setField((part.errors ??= {}), name, { ...error, field: name });
  if (kind === "list") {
    part.items.push(data);
    return;
  }
  if (!Object.hasOwn(fields, name)) return setField(fields, name, data);

  const earlier = fields[name]!;
  if (kind === "object") {
    if (JSON.stringify(earlier) === JSON.stringify(data)) return;
    const message = `The key "${name}" stands twice in one object, with different values. Remove one.`;
    setField((part.errors ??= {}), name, { code: "REPEATED_KEY_IN_OBJECT", message, field: name });
  } else if (part.attributes?.delete(name)) {
    setField(fields, `@${name}`, earlier);
    setField(fields, name, data);
  } else if (Array.isArray(earlier)) earlier.push(data);
  else setField(fields, name, [earlier, data]);
}

/** HTML's marks for the end of a line, and its elements that stand on lines of their own. */
const LINE_BREAK = /^(br|lb|line-?break)$/i;
const BLOCK = /^(p|div|li|ul|ol|tr|table|h[1-6]|hr|blockquote|pre|para)$/i;
const TABLE_CELL = /^t[dh]$/i;

export function addText(part: Part, text: string, hasWords: boolean): void {
  part.text += part.afterBreak ? text.trimStart() : text;
  if (!hasWords) return;
  part.hasWords = true;
  part.afterBreak = false;
}

/** Adds the text of an element inside this one, without joining the words on either side of a break. */
export function addInnerText(part: Part, inner: Part): void {
  if (inner.kind !== "element") return;
  const isBreak = inner.text === "" && LINE_BREAK.test(inner.name);
  if (!isBreak && !BLOCK.test(inner.name)) {
    part.text += TABLE_CELL.test(inner.name) ? `${inner.text} ` : inner.text;
    part.afterBreak &&= inner.text === "";
    return;
  }
  if (!part.afterBreak) part.text = part.text.trimEnd() + (isBreak ? "" : "\n");
  part.text += `${inner.text.trim()}\n`;
  part.afterBreak = true;
}

/** Indentation around an element's text is layout; other spaces are kept. */
export function textOf({ text, hasWords }: Part): string {
  if (!hasWords) return "";
  const start = text.length - text.trimStart().length;
  const end = text.trimEnd().length;
  return text.slice(
    text.lastIndexOf("\n", start) >= 0 ? start : 0,
    text.includes("\n", end) ? end : undefined,
  );
}

const TYPED: Record<string, RegExp> = {
  $number: /^-?\d+(\.\d+)?$/,
  $date: /^\d{4}-\d\d-\d\d$/,
  $datetime: /^\d{4}-\d\d-\d\dT[\d:.]+(Z|[+-][\d:]+)?$/,
};

export function finish(part: Part): Data {
  if (part.kind === "list") return part.items;
  const { fields } = part;
  const names = Object.keys(fields);
  if (part.kind === "element") {
    if (names.length === 0) return textOf(part);
    // Paragraphs and nothing else are one text.
    part.hasWords ||= !part.attributes && names.every((name) => /^(p|div|ul|ol|br)$/.test(name));
    if (part.hasWords || names.length === part.attributes?.size) fields["#text"] = textOf(part);
  } else if (names.length === 1 && Object.hasOwn(TYPED, names[0]!)) {
    // MongoDB's { "$date": ... } must not pass for a typed cell that it is not.
    const inner = fields[names[0]!]!;
    if (typeof inner !== "string" || !TYPED[names[0]!]!.test(inner)) return inner;
  }
  return fields;
}
