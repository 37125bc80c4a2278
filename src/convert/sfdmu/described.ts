import type { FieldDescribe, ObjectDescribe } from "../../salesforce/describe.js";
import { same } from "../draft.js";
import type { Query } from "./query.js";
import { isCustom } from "./standard.js";

// In a copy between orgs, the source org can say what the names alone do not.

/** The org that a job copies from. */
export interface SourceOrg {
  name: string;
  /** Absent where the org has no login yet. */
  describe?: (objects: string[]) => Promise<(ObjectDescribe | undefined)[]>;
}

export const isWritable = ({ createable, updateable }: FieldDescribe): boolean => createable || updateable;

const TRAITS: Record<string, (field: FieldDescribe) => boolean> = {
  readonly: ({ createable }) => !createable,
  createable: ({ createable }) => createable,
  updateable: ({ updateable }) => updateable,
  custom: ({ name }) => /__p?c$/i.test(name),
  standard: ({ name }) => !/__p?c$/i.test(name),
  lookup: ({ referenceTo }) => referenceTo.length > 0,
  person: ({ name }) => /^Person|__pc$/i.test(name),
};

/** No group has a lookup to one of these. The query has to name it. */
const NEVER_IN_GROUPS = ["RecordType", "User", "Group", "DandBCompany"];

/** A field must be in all of a query's groups. Of several types, only the last counts. */
function isInGroups(field: FieldDescribe, groups: string[]): boolean {
  if (NEVER_IN_GROUPS.includes(field.referenceTo[0] ?? "")) return false;
  if (groups.includes("all")) return true;
  const wanted = new Map(groups.map((group) => group.split("_") as [string, string]));
  return [...wanted].every(
    ([trait, value]) =>
      value === String(trait === "type" ? field.type.toLowerCase() : TRAITS[trait]?.(field)),
  );
}

/** With its groups as fields, and the object of each custom lookup. */
export function describedQuery(query: Query, { fields }: ObjectDescribe): Query {
  const grouped = query.groups.length === 0 ? [] : fields.filter((field) => isInGroups(field, query.groups));
  const parents = fields.flatMap(({ name, referenceTo: [parent] }): [string, string][] =>
    isCustom(name) && parent !== undefined ? [[name.toLowerCase(), parent]] : [],
  );
  return {
    ...query,
    groups: [],
    fields: [...query.fields, ...grouped.filter(isWritable).map(({ name }) => name)],
    parents: new Map([...parents, ...query.parents]),
  };
}

export const fieldIn = ({ fields }: ObjectDescribe, name: string): FieldDescribe | undefined =>
  fields.find((field) => same(field.name, name));
