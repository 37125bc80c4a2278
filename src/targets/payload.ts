import { type Data, type Fields, setField } from "../formula/data.js";
import type { RowError } from "../problems/error.js";
import { CELL_MARKS, cellText } from "./cell.js";
import { formatOf } from "./file-name.js";
import type { FileFormat, TargetSettings } from "./settings.js";
import { isXmlLeaf, isXmlName, xmlFault } from "./xml.js";

const carrierOf = (target: TargetSettings): FileFormat | undefined =>
  "file" in target ? formatOf(target) : "json";

/** Builds payloads from values in the order of `names`. Dots nest; undefined leaves the name out. */
export function payloadBuilder(names: string[]): (values: (Data | undefined)[]) => Fields {
  const places = names.map((name) => {
    const groups = name.split(".");
    return { leaf: groups.pop() ?? name, groups };
  });
  return (values) => {
    const payload: Fields = {};
    places.forEach(({ groups, leaf }, index) => {
      const value = values[index];
      if (value === undefined) return;
      let parent = payload;
      for (const group of groups) {
        if (!Object.hasOwn(parent, group)) setField(parent, group, {});
        parent = parent[group] as Fields;
      }
      setField(parent, leaf, value);
    });
    return payload;
  };
}

/** The names in a step's `fields` that its target cannot carry. */
export function payloadProblems(names: string[], target: TargetSettings): { name: string; reason: string }[] {
  const format = carrierOf(target);
  return names.flatMap((name) => {
    const reason = nameProblem(name, names, format);
    return reason === undefined ? [] : [{ name, reason }];
  });
}

function nameProblem(name: string, names: string[], format: FileFormat | undefined): string | undefined {
  const parts = name.split(".");
  const inner = names.find((other) => other.startsWith(`${name}.`));
  if (inner !== undefined)
    return `${name} cannot be both a value and the group of ${inner}. Rename one of them.`;
  const mark = parts.find((part) => CELL_MARKS.includes(part));
  if (mark !== undefined) return `${mark} is a reserved name. Choose another.`;
  if (format !== "csv" && parts.includes(""))
    return `A dot nests, so "${name}" needs a name on each side of it.`;
  if (format !== "xml") return undefined;
  const bad = parts.find(
    (part, index) => !isXmlName(part) && !(index === parts.length - 1 && isXmlLeaf(part)),
  );
  if (bad === undefined) return undefined;
  return `"${bad}" is not a name that XML allows. Start with a letter, and use only letters, digits, _ and -.`;
}

/** A value that the target's format cannot carry fails its own row, and never spoils the file. */
export function payloadError(payload: Fields, target: TargetSettings): RowError | undefined {
  const format = carrierOf(target);
  if (format === "xml") return firstFault(payload, "", xmlFault);
  return format === "csv" ? firstFault(payload, "", utf8Fault) : undefined;
}

function utf8Fault(_name: string, value: Data): string | undefined {
  if (typeof value !== "string" || !/\p{Surrogate}/u.test(value)) return undefined;
  return "holds half of a character, such as a cut emoji, which UTF-8 cannot carry. Correct the source value";
}

function firstFault(
  fields: Fields,
  prefix: string,
  faultOf: (name: string, value: Data) => string | undefined,
): RowError | undefined {
  for (const [name, whole] of Object.entries(fields)) {
    const field = prefix + name;
    for (const value of Array.isArray(whole) ? [whole, ...whole] : [whole]) {
      const text = cellText(value);
      const fault = faultOf(name, value);
      if (fault !== undefined)
        return { code: "PAYLOAD_INVALID", message: `${field} ${fault}.`, field, value: text };
      if (text !== undefined || value === null || Array.isArray(value)) continue;
      const nested = firstFault(value as Fields, `${field}.`, faultOf);
      if (nested) return nested;
    }
  }
  return undefined;
}
