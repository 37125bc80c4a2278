import { type Field, Refusal, same, type Setting } from "../draft.js";
import { type KeyPair, vlookup } from "../formulas.js";
import { fieldOf } from "./fields.js";
import { cannotBeWritten } from "./job-object.js";
import type { Child, Mapped } from "./links.js";
import { conditionsOf } from "./query.js";

/** How an update or upsert finds each row's record. */
export interface Matching {
  settings: Setting[];
  key: Field[];
  /** The fields that are not part of the key. */
  others: Field[];
}

export function matchingOf(child: Child, mapped: Map<string, Mapped>): Matching {
  const { object } = child;
  const target = object.mapping.object;
  const creates = object.load?.operation === "upsert";
  const parts = keyParts(child, mapped);
  const pairs = parts.every(({ givesValue }) => givesValue)
    ? parts.map(({ field }): KeyPair => [field.target, field.formula])
    : undefined;
  const { settings, within } = filterOf(child, pairs);
  const fields = [...mapped.values()].map(({ field }) => field);
  const isWritable = ({ target: name }: Field): boolean =>
    !same(name, "Id") && !cannotBeWritten(object, name);

  const key = parts.map(({ field }) => field);
  if (key.every(isWritable) && within.length === 0) {
    const names = key.map((field) => field.target);
    return {
      settings: [["key", names.length === 1 ? names.join() : names, "externalId"], ...settings],
      // SFDMU matches a compound key that has blank parts.
      key: key.length === 1 ? key : key.map((field) => ({ ...field, optional: true })),
      others: fields.filter((field) => !key.includes(field)),
    };
  }
  if (pairs === undefined)
    throw new Refusal("its externalId has both a read-only field and a parent's. Give it another.");
  return {
    settings: [["key", "Id", `the record that has the row's ${object.key.join(" and ")}`], ...settings],
    key: [{ target: "Id", formula: vlookup(target, "Id", [...pairs, ...within]) }],
    others: fields.filter((field) => isWritable(field) && (creates || !key.includes(field))),
  };
}

function keyParts(child: Child, mapped: Map<string, Mapped>): Mapped[] {
  const { object, rows } = child;
  const parts = object.key.map(fieldOf).map((name): Mapped => {
    const isId = same(name, "Id") && rows.has("Id");
    const part = isId
      ? { field: { target: "Id", formula: rows.read("Id") }, columns: ["Id"], givesValue: true }
      : mapped.get(name.toLowerCase());
    if (part === undefined)
      throw new Refusal(`its externalId needs ${name}, and no column of the file gives that.`);
    return part;
  });
  const key = [...new Set(parts)];
  return object.load?.operation === "upsert" ? widened(key, [...mapped.values()], child) : key;
}

/** SFDMU creates a record for each row that matches none, where Loadstone would merge those with one key. */
function widened(key: Mapped[], all: Mapped[], { rows, differences }: Child): Mapped[] {
  const textsOf = (parts: Mapped[]): string[] => {
    const cells = parts.flatMap(({ columns }) => columns).map((column) => rows.cells(column));
    return (cells[0] ?? []).map((_, at) => cells.map((column) => column[at]).join(";"));
  };
  const contents = textsOf(all);
  const repeatedIn = (parts: Mapped[]): string | undefined => {
    const seen = new Map<string, string | undefined>();
    return textsOf(parts).find((text, at) => {
      const differs = seen.has(text.toLowerCase()) && seen.get(text.toLowerCase()) !== contents[at];
      seen.set(text.toLowerCase(), contents[at]);
      return differs && /[^;]/.test(text);
    });
  };
  if (textsOf(key).some((text) => !/[^;]/.test(text)))
    differences.push(
      "Some rows have a blank externalId. SFDMU created those anew in each run, and here they fail.",
    );
  const repeated = repeatedIn(key);
  if (repeated === undefined) return key;

  const problem = `rows that differ share the externalId ${JSON.stringify(repeated)}, and would become one record`;
  const parents = all.filter((part) => part.field.optional && !key.includes(part));
  const added = [...parents.map((parent) => [parent]), parents].find(
    (more) => !repeatedIn([...key, ...more]),
  );
  if (added === undefined) throw new Refusal(`${problem}. Add a field that tells them apart to externalId.`);
  differences.push(
    `The key also has ${added.map(({ field }) => field.target).join(", ")}. Without it, ${problem}.`,
  );
  return [...key, ...added];
}

interface Filter {
  settings: Setting[];
  /** The values that a record must have beside the key. */
  within: KeyPair[];
}

/** SFDMU looks for a row's record only among those that the query's WHERE admits. An update skips a row with none. */
function filterOf({ object, differences }: Child, pairs: KeyPair[] | undefined): Filter {
  const conditions = object.settings.queryAllTarget ? [] : conditionsOf(object.query);
  const hasWhere = conditions === undefined || conditions.length > 0;
  if (object.load?.operation === "upsert") {
    if (hasWhere && !object.clears)
      differences.push(
        "A record that has a row's key but is outside the query's WHERE is updated. SFDMU created a second.",
      );
    return { settings: [], within: [] };
  }
  if (!hasWhere && pairs?.length !== 1) {
    differences.push("A row that matches no record fails, where SFDMU skipped it.");
    return { settings: [], within: [] };
  }
  if (conditions === undefined || pairs === undefined)
    throw new Refusal(
      "it updates only records that its WHERE admits, and that cannot be written as a formula. " +
        "Remove the WHERE, and write it as the converted step's when.",
    );

  const { mapping } = object;
  const equal = conditions.flatMap((one): KeyPair[] =>
    "equals" in one ? [[mapping.field(one.field), one.equals]] : [],
  );
  const blank = (field: string): string => `ISBLANK(${vlookup(mapping.object, field, [...pairs, ...equal])})`;
  const tests = conditions.flatMap((one) => {
    if ("equals" in one) return [];
    return one.isBlank ? blank(mapping.field(one.field)) : `NOT(${blank(mapping.field(one.field))})`;
  });
  const formula = [`NOT(${blank("Id")})`, ...tests].join(" && ");
  const why = `SFDMU skipped a row that matched no record${hasWhere ? " within its WHERE" : ""}`;
  return { settings: [["when", { formula }, why]], within: equal };
}
