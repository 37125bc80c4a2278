import { LoadstoneError } from "../../problems/error.js";
import { closest } from "../../problems/suggest.js";
import type { Shape } from "./survey.js";

/** Names that APIs give the list in an envelope. Any other list may be just a field of one record. */
const ENVELOPE = /^(data|items?|records?|results?|rows?|values?|entries|entry|content|elements|list|hits)$/i;
const PAGING = /^count|count$|total|size|page|offset|limit|next|more|done|status|success|version/;
const IDENTITY = /^(id|key|name)$|(number|_no)$/;
const MOST_SHOWN = 12;

/** `each` matched nothing, though the element that would hold it is there. */
export class AbsentItems extends LoadstoneError {}

export const lineage = (shape: Shape): Shape[] =>
  shape.parent ? [...lineage(shape.parent), shape] : [shape];

/** As a user writes it in `each`: below the top element. */
export function pathOf(shape: Shape): string {
  const names = lineage(shape).map(({ name }) => name);
  return names.slice(1).join(".") || shape.name || '"$"';
}

export const within = (shape: Shape): Shape[] => [shape, ...[...shape.children.values()].flatMap(within)];
const elements = (shape: Shape): Shape[] => [...shape.children.values()].filter(({ element }) => element);
const isEmpty = (shape: Shape): boolean =>
  !shape.plain && (shape.element ? elements(shape).length === 0 : shape.children.size === 0);

const listed = (shapes: Shape[]): string =>
  shapes.slice(0, MOST_SHOWN).map(pathOf).join(", ") + (shapes.length > MOST_SHOWN ? " and more" : "");

/** Lower case, without namespace prefixes, and with the dots that XPath and JSONPath habits stand for. */
function normal(path: string): string {
  return path
    .toLowerCase()
    .replace(/\[\*?\]|^\$(?=$|[.[])/g, "")
    .split(/[./]/)
    .map((name) => name.slice(name.indexOf(":") + 1).trim())
    .filter(Boolean)
    .join(".");
}

function matches(top: Shape, path: string): Shape[] {
  const full = new Map(
    within(top).map((shape) => [
      shape,
      normal(
        lineage(shape)
          .map(({ name }) => name)
          .join("."),
      ),
    ]),
  );
  const where = (test: (it: string) => boolean): Shape[] =>
    [...full].filter(([shape, it]) => shape.element === top.element && test(it)).map(([shape]) => shape);
  // Below the top comes first: in <order><order/><order/></order>, `order` means the items.
  const below = top.name && path ? where((it) => it === `${normal(top.name)}.${path}`) : [];
  const fromTop = where((it) => it === path);
  if (below.some((shape) => shape.repeats || shape.children.size > 0) || fromTop.length === 0)
    return below.length > 0 ? below : where((it) => it.endsWith(`.${path}`));
  return path === "" ? [top] : fromTop;
}

/** What `each` names, or undefined where the list that would hold it is empty. */
export function findEach(top: Shape, each: string, file: string): Shape | undefined {
  const path = normal(each);
  const found = path === "" ? [top] : matches(top, path);
  if (found.length === 1) return found[0];
  if (found.length > 1)
    throw new LoadstoneError(
      "AMBIGUOUS_EACH",
      `${file}: \`each: ${each}\` matches in several places. Set \`each\` to one of: ${listed(found)}.`,
    );

  if (isEmpty(top) && (top.element || top.repeats)) return undefined;
  const names = path.split(".");
  let holders: Shape[] = [];
  for (let length = names.length - 1; length > 0 && holders.length === 0; length--)
    holders = matches(top, names.slice(0, length).join("."));
  if (holders.length > 0 && holders.every(isEmpty)) return undefined;
  if (names.length === 1 && within(top).some((shape) => isEmpty(shape) && isPlural(shape.name, path)))
    return undefined;

  const choices = within(top).filter((shape) => shape.parent && (shape.repeats || shape.children.size > 0));
  choices.sort((a, b) => Number(b.repeats) - Number(a.repeats));
  const near = closest(
    names.at(-1)!,
    choices.map(({ name }) => name),
  );
  const meant = choices.find(({ name }) => name === near);
  const advice =
    choices.length === 0
      ? "Remove `each`: the file has nothing below its top level."
      : `${meant ? `Did you mean ${pathOf(meant)}? ` : ""}The file has: ${listed(choices)}.`;
  const Failure = holders.length > 0 ? AbsentItems : LoadstoneError;
  throw new Failure("EACH_NOT_FOUND", `${file}: \`each: ${each}\` matches nothing. ${advice}`);
}

function isPlural(wrapper: string, item: string): boolean {
  const many = wrapper.toLowerCase();
  const one = item.toLowerCase();
  return [`${one}s`, `${one}es`, `${one.slice(0, -1)}ies`, `${one}list`, `arrayof${one}`].includes(many);
}

/** What an API calls its list of results, and a record hardly calls a list of its own. */
const RESULTS = /^(data|records|results?|value|hits)$/i;

/** Whether a shape only wraps the records below it, and is no record itself. `inner` leads to them. */
export function isEnvelope(shape: Shape, inner: Shape): boolean {
  // The pages of an API, one after another.
  if (!shape.parent && RESULTS.test(inner.name)) return true;
  const isItem = ({ repeats, name, parent }: Shape): boolean =>
    repeats || name.toUpperCase() === "IDOC" || (parent !== undefined && isPlural(parent.name, name));
  return !lineage(shape).some(isItem);
}

const wraps = (shape: Shape): boolean =>
  elements(shape).length === 1 && isPlural(shape.name, elements(shape)[0]!.name);

/** The obvious repeating element, chosen so that a file of one item reads like a file of many. */
export function guessEach(top: Shape, file: string): Shape | undefined {
  if (top.repeats) return top;
  const idocs = top.element ? within(top).filter(({ name }) => name.toUpperCase() === "IDOC") : [];
  if (idocs.length === 1) return idocs[0];
  if (top.element && isEmpty(top) && [...top.children.keys()].every((key) => PAGING.test(key)))
    return undefined;

  let shape = top;
  while (shape.element && !shape.repeats) {
    const inside = elements(shape).filter(({ name }) => !(name === "Header" && shape.name === "Envelope"));
    const only = inside.length === 1 && (inside[0]!.repeats || inside[0]!.children.size > 0);
    if (!only || !(shape === top || wraps(shape) || shape.children.size === elements(shape).length)) break;
    shape = inside[0]!;
  }
  if (shape !== top && (shape.repeats || wraps(shape.parent!) || !/Response$/.test(shape.name))) return shape;

  const lists = listsIn(shape);
  const filled = lists.filter(({ children }) => children.size > 0);
  const named = lists.filter(({ name }) => ENVELOPE.test(name));
  if (lists.length === 0) return shape;
  const enveloped = named.length === 1 && filled.every((it) => it === named[0]);
  const [list, rival] = enveloped ? named : lists;
  if (list && !rival && !isRecord(shape, list)) return list;
  throw new LoadstoneError(
    "AMBIGUOUS_EACH",
    `${file}: it is not clear what a row is. Set \`each\` to ${lists.length > 1 ? "one of " : ""}` +
      `${listed(lists)}, or to ${pathOf(shape)} to read that as one row.`,
  );
}

/** The outermost lists of records, and empty lists. */
function listsIn(shape: Shape): Shape[] {
  return [...shape.children.values()].flatMap((child) => {
    if (child.repeats || wraps(shape))
      return child.children.size > 0 || (!child.plain && !child.element) ? [child] : [];
    return listsIn(child);
  });
}

/** Whether the holder may itself be the row: the list would hide its fields, or leave no row at all. */
function isRecord(holder: Shape, list: Shape): boolean {
  const telling = (key: string): boolean =>
    ENVELOPE.test(list.name) ? IDENTITY.test(key) : !PAGING.test(key);
  const own = [...holder.children].filter(([key, { plain }]) => plain && telling(key));
  return own.some(([key]) => list.children.size === 0 || list.children.has(key));
}
