import { same } from "../draft.js";
import { clearedByNA } from "../formulas.js";
import { fieldIn } from "./described.js";
import { cannotBeWritten } from "./job-object.js";
import { type Child, linkOf, type Mapped } from "./links.js";
import { isCustom, lookupFieldOf } from "./standard.js";

/** The field that a name of the query, the key or the header fills: `Account.Name` fills AccountId. */
export function fieldOf(path: string): string {
  const [first = "", ...rest] = path.split(".");
  return rest.length === 0 ? first : lookupFieldOf(first);
}

/** What an object's rows can fill, by the source's field name in lower case. Read-only parts of the key are among them. */
export function mappedFields(child: Child): Map<string, Mapped> {
  const { object, rows, job, differences } = child;
  const { excludedFields, excludedFromUpdateFields } = object.settings;
  const keyFields = object.load?.operation === "insert" ? [] : object.key.map(fieldOf);
  const isKey = (field: string): boolean => keyFields.some((part) => same(part, field));
  const isExcluded = (field: string): boolean =>
    [...excludedFields, ...excludedFromUpdateFields].some((name) => same(name, field));

  const mapped = new Map<string, Mapped>();
  const leftOut = { readOnly: [] as string[], absent: [] as string[], unlinked: [] as string[] };
  const paths = object.query.fields.filter((name) => name.includes("."));
  const plain = object.query.fields.filter((name) => !paths.includes(name));
  const wanted = [...plain, ...groupFields(child), ...keyFields];
  for (const field of wanted.filter((name, at) => wanted.findIndex((other) => same(other, name)) === at)) {
    if (same(field, "Id") || (isExcluded(field) && !isKey(field))) continue;
    if (cannotBeWritten(object, object.mapping.field(field)) && !isKey(field)) {
      leftOut.readOnly.push(field);
      continue;
    }
    if (object.describe !== undefined && fieldIn(object.describe, field) === undefined) {
      leftOut.absent.push(field);
      continue;
    }
    const link = linkOf(field, child);
    if (link === "unlinked") leftOut.unlinked.push(field);
    else if (link !== "plain") mapped.set(field.toLowerCase(), link);
    else if (!rows.has(field)) leftOut.absent.push(field);
    else {
      const cell = rows.read(field);
      const value = object.mapping.value(field, cell);
      const readsNA = rows.file !== undefined && !job.script.csvInsertNulls && !isKey(field);
      const formula = readsNA ? clearedByNA(cell, value) : value;
      const target = object.mapping.field(field);
      mapped.set(field.toLowerCase(), { field: { target, formula }, columns: [field], givesValue: true });
    }
  }

  const say = (reason: string, fields: string[]): void => {
    if (fields.length > 0) differences.push(`Left out, ${reason}: ${fields.join(", ")}.`);
  };
  say("as read-only", leftOut.readOnly);
  say(
    `since ${rows.file === undefined ? "the source org has no such field" : "the file has no such column"}`,
    leftOut.absent,
  );
  say("since nothing leads to the parent's record, or that is excluded", leftOut.unlinked);
  say(
    "as by SFDMU, since the query lacks the lookup field itself",
    paths.filter((path) => !wanted.some((field) => same(field, fieldOf(path)))),
  );
  return mapped;
}

/** SFDMU expands a group such as `all` from a describe. An export's header has the result. */
function groupFields({ object, rows, differences }: Child): string[] {
  const { groups } = object.query;
  if (groups.length === 0) return [];
  differences.push(`${groups.join(", ")}: the fields are those of the file's header.`);
  const has = (...names: string[]): boolean => names.some((name) => groups.includes(name));
  const columns = rows.columns.filter((column) => /^[a-z]\w*(\.|$)/i.test(column) && !same(column, "Errors"));
  const lookups = columns.filter((column) => column.includes(".")).map(fieldOf);
  return columns
    .map(fieldOf)
    .filter(
      (field) =>
        !(isCustom(field) ? has("custom_false", "standard_true") : has("custom_true", "standard_false")),
    )
    .filter((field) => !has(lookups.includes(field) ? "lookup_false" : "lookup_true"));
}
