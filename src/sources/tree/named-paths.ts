import type { ColumnUse } from "../../formula/column.js";
import { type Fields, setField } from "../../formula/data.js";
import type { Row } from "../source.js";
import type { Part } from "./builder.js";
import { contentOf, errorAt, type Holder } from "./inherit.js";
import type { Shape } from "./survey.js";

/** A path such as Account.Name, which starts with the name of the row's element or of an ancestor. */
export interface NamedPath {
  /** The elements that it leads through, in lower case. */
  elements: string[];
  /** The position of the last of those in the path from the top to the rows. */
  level: number;
  /** That element's field, in lower case. */
  field: string;
}

/** Those of a step's paths that start with an element's name. A field of that name comes first. */
export function namedPaths(path: Shape[], uses: Pick<ColumnUse, "path">[]): NamedPath[] {
  const keys = path.map(({ name }) => name.toLowerCase());
  const isField = (key: string): boolean =>
    path.some(({ children }, at) => children.has(key) && children.get(key) !== path[at + 1]);

  return uses.flatMap((use) => {
    const names = use.path.map(({ name }) => name.toLowerCase());
    const start = keys.lastIndexOf(names[0]!);
    if (start < 0 || names.length < 2 || isField(names[0]!)) return [];
    let length = 1;
    while (length < names.length - 1 && names[length] === keys[start + length]) length++;
    const level = start + length - 1;
    const filter = use.path[length - 1]!.filter?.field.toLowerCase();
    return [names[length]!, ...(filter ? [filter] : [])].map((field) => ({
      elements: names.slice(0, length),
      level,
      field,
    }));
  });
}

/**
 * Copies into a row just the fields that these paths read, so that a stored row does not hold its
 * ancestors twice. Call it before the row inherits anything.
 */
export function addNamedPaths(
  row: Row,
  holder: Holder | undefined,
  wanted: NamedPath[],
  path: Shape[],
): void {
  const own = { fields: { ...row.data }, errors: row.cellErrors && { ...row.cellErrors } };
  for (const { elements, level, field } of wanted) {
    const { fields, errors }: Pick<Part, "fields" | "errors"> = partAt(level, holder) ?? own;
    const names = path.slice(level - elements.length + 1, level + 1).map(({ name }) => name);
    const name = Object.keys(fields).find((it) => it.toLowerCase() === field);
    const group = names.reduce(groupIn, row.data);
    if (name === undefined) continue;
    setField(group, name, fields[name]!);
    const error = errorAt(errors, name);
    if (error) setField((row.cellErrors ??= {}), names[0]!, error);
  }
}

/** Undefined for the level of the row itself. */
function partAt(level: number, holder: Holder | undefined): Part | undefined {
  if (!holder) return undefined;
  return holder.level === level ? contentOf(holder) : partAt(level, holder.parent);
}

function groupIn(fields: Fields, name: string): Fields {
  const present = Object.hasOwn(fields, name) ? fields[name] : undefined;
  if (typeof present === "object" && present !== null) return present as Fields;
  // An element's own text is also a field of its name.
  const group: Fields = typeof present === "string" ? { "#text": present } : {};
  setField(fields, name, group);
  return group;
}
