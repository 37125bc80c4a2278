import { setField } from "../../formula/data.js";
import { withCommas } from "../../problems/counts.js";
import type { RowError } from "../../problems/error.js";
import { LIMITS, tooLarge } from "../limits.js";
import type { Row } from "../source.js";
import {
  addAttribute,
  addField,
  addInnerText,
  addText,
  finish,
  newPart,
  type Part,
  textOf,
} from "./builder.js";
import { type Kind, sizeOf, type TreeSink } from "./events.js";
import type { Holder } from "./inherit.js";
import type { Shape } from "./survey.js";

/** Rows wait in memory for the rest of an ancestor of up to this many characters. */
export const LARGEST_AWAITED = 1_000_000;

/** The fields of larger ancestors, by their order in the document, from a pass that looked ahead. */
export type Foreseen = Map<number, Part>;

interface Ancestor extends Holder {
  parent?: Ancestor;
  ordinal: number;
  start: number;
  /** More of its fields may follow its rows. */
  awaited: boolean;
}

const NOT_A_ROW: RowError = {
  code: "NOT_A_ROW",
  message: 'This item is a bare value. A row is an object with named fields, such as {"Name": "Quill"}.',
};

/**
 * Turns events into the rows at the end of `path`, which `take` hands over. `complete` gets each row
 * once its ancestors' fields are known. Without it no rows are made, and `foreseen` is filled instead.
 */
export function collector(
  file: string,
  path: Shape[],
  foreseen: Foreseen,
  complete: ((row: Row, holder: Holder | undefined) => void) | undefined,
): TreeSink & { take(): Row[] } {
  const lookAhead = complete === undefined;
  const keys = path.map(({ name }) => name.toLowerCase());
  /** What is open along the path: ancestors, and the lists that hold them or the rows. */
  const trail: (Ancestor | "list")[] = [];
  /** What is open inside a row, or inside one field of an ancestor. */
  const parts: Part[] = [];
  const waiting: { row: Row; holder: Holder | undefined }[] = [];
  let ready: Row[] = [];
  let ancestor: Ancestor | undefined;
  let level = 0;
  /** The depth inside something that is passed over. */
  let skipping = 0;
  /** How many of the open ancestors are awaited. */
  let awaited = 0;
  let ordinals = 0;
  let size = 0;
  let building = { isRow: false, line: 0, start: 0 };

  const onPath = (name: string): boolean =>
    !ancestor || trail.at(-1) === "list" || name.toLowerCase() === keys[level];

  function grow(by: number): void {
    size += by;
    if (parts.length > 0 && size - building.start > LIMITS.row)
      throw tooLarge(
        "row",
        `${file}, line ${building.line}`,
        "Set `each` to the element that repeats inside it.",
      );
  }

  function emit(row: Row): void {
    if (lookAhead) return;
    if (awaited > 0) waiting.push({ row, holder: ancestor });
    else handOver(row, ancestor);
  }

  function handOver(row: Row, holder: Holder | undefined): void {
    complete?.(row, holder);
    ready.push(row);
  }

  /** A sibling list, such as all customers beside all orders, would be copied into every row. */
  function refusesField(name: string): boolean {
    const shape = path[level - 1]!.children.get(name.toLowerCase());
    if (!shape || shape.largestField <= LIMITS.inherited) return false;
    const { part } = ancestor!;
    const message =
      `${name} stands outside the row and is longer than ${withCommas(LIMITS.inherited)} characters, too long to ` +
      "be part of every row. Read it in a step of its own, with its own `each`.";
    if (!Object.hasOwn(part.fields, name)) addField(part, name, null, { code: "FIELD_TOO_LARGE", message });
    return true;
  }

  function build(name: string, kind: Kind, line: number, isRow: boolean): void {
    building = { isRow, line, start: size };
    parts.push(newPart(name, kind));
  }

  function openAncestor(name: string, kind: Kind): void {
    const ordinal = ordinals++;
    const known = foreseen.get(ordinal);
    const open = !known && path[level + 1]!.followed;
    ancestor = {
      part: newPart(name, kind),
      parent: ancestor,
      level,
      ordinal,
      start: size,
      awaited: open,
      foreseen: known,
    };
    trail.push(ancestor);
    if (open) awaited++;
    level++;
  }

  function closeAncestor(closed: Ancestor): void {
    if (lookAhead && closed.awaited && size - closed.start > LARGEST_AWAITED)
      foreseen.set(closed.ordinal, closed.part);
    if (closed.awaited && --awaited === 0)
      for (const { row, holder } of waiting.splice(0)) handOver(row, holder);
    ancestor = closed.parent;
    level--;
  }

  function closePart(part: Part): void {
    const parent = parts.at(-1);
    if (!parent && building.isRow) {
      const row = rowOf(part, building.line);
      if (row) emit(row);
      return;
    }
    if (parent) addInnerText(parent, part);
    addField(parent ?? ancestor!.part, part.name, finish(part), part.errors && Object.values(part.errors)[0]);
  }

  return {
    open(name, kind, line) {
      if (skipping > 0) skipping++;
      else if (parts.length > 0) parts.push(newPart(name, kind));
      else if (!onPath(name)) {
        if (refusesField(name)) skipping = 1;
        else build(name, kind, line, false);
      } else if (kind === "list") trail.push("list");
      else if (level < path.length - 1) openAncestor(name, kind);
      else if (lookAhead) skipping = 1;
      else build(name, kind, line, true);
      grow(sizeOf(name));
    },
    value(name, data, line, error) {
      grow(sizeOf(name, data));
      if (skipping > 0) return;
      const part = parts.at(-1) ?? ancestor?.part;
      if (part?.kind === "element") addAttribute(part, name, data);
      else if (parts.length > 0 || !onPath(name)) {
        if (parts.length > 0 || !refusesField(name)) addField(part!, name, data, error);
      } else if (data !== null && level === path.length - 1) {
        const row: Row = { data: { [name || "value"]: data }, line };
        if (name === "" || trail.at(-2) === "list") row.error = NOT_A_ROW;
        emit(error ? { ...row, error } : row);
      }
    },
    text(text) {
      const words = text.trim() !== "";
      if (words) grow(text.length);
      const part = parts.at(-1);
      if (!part) return;
      addText(part, text, words);
      if (!words && part.text.length > LIMITS.row) part.text = part.text.trimEnd();
    },
    close() {
      if (skipping > 0) skipping--;
      else if (parts.length > 0) closePart(parts.pop()!);
      else {
        const closed = trail.pop()!;
        if (closed !== "list") closeAncestor(closed);
      }
    },
    take() {
      const rows = ready;
      ready = [];
      return rows;
    },
  };
}

/** Undefined for an item with nothing in it. */
function rowOf(part: Part, line: number): Row | undefined {
  const data = part.fields;
  if (part.hasWords) {
    data["#text"] = textOf(part);
    if (!Object.hasOwn(data, part.name)) setField(data, part.name, textOf(part));
  }
  if (part.errors) return { data, line, cellErrors: part.errors };
  for (const name in data) if (data[name] !== "" && data[name] !== null) return { data, line };
  return undefined;
}
