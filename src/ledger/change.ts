/** Field values by API name, in the connector's canonical form. Null is an empty field. */
export type Values = Record<string, string | boolean | null>;

/** Stands in a change for the value of an encrypted field. */
export const NOT_KEPT = "(encrypted)";

/** A record other than the row's own. */
export interface Related {
  object: string;
  id: string;
}

/** A lookup of that record, which pointed to `parent` until that was deleted. */
export interface ClearedLookup extends Related {
  field: string;
  parent: string;
}

/** What one row did to its record. Everything about the past reads these. */
export interface RecordChange {
  /** `absent` is a delete that found no record. A merged row is `unchanged`: the last row of its key has the values. */
  action: "created" | "updated" | "unchanged" | "deleted" | "absent";
  /** The fields that the row gave a value, whether or not it differed. Read it through `fieldsSetBy`. */
  sets?: string[];
  /** The old values of the fields that differed. For a delete, the record's keys, or all its fields if it has no bin. */
  before?: Values;
  /** The new values of the fields that differed. */
  after?: Values;
  /** The old values of those that the link pass changed. */
  beforeLink?: Values;
  /** For a delete: the lookups that it cleared, as far as they are known. */
  cleared?: ClearedLookup[];
  /** For a record that an undo took out of the Recycle Bin: what came back with it. */
  undeleted?: { children: Related[]; lookups: ClearedLookup[] };
  /** For a record that an undo created again: the Id that it had. */
  replaces?: string;
}

/** A change with the row that made it. */
export interface Change {
  runId: string;
  step: string;
  number: number;
  line: number;
  file?: string;
  object: string;
  id: string;
  key?: string;
  action: RecordChange["action"];
  sets: string[];
  fields: FieldChange[];
}

export interface FieldChange {
  field: string;
  /** Absent for a new record, and in a run that was stored in format 1. */
  before?: Values[string];
  after: Values[string];
}

/** `sets` is left out where it would only repeat the names in `after`. */
export function fieldsSetBy({ sets, after = {} }: RecordChange): string[] {
  return sets ?? Object.keys(after);
}

export function fieldChanges({ action, before = {}, after = {} }: RecordChange): FieldChange[] {
  return Object.entries(after).flatMap(([field, value]): FieldChange[] => {
    if (action !== "created") return [{ field, before: before[field], after: value }];
    return value === null ? [] : [{ field, after: value }];
  });
}

/** A row's change once its link pass has added to it. The two passes set different fields. */
export function combineChanges(main: RecordChange, link: RecordChange): RecordChange {
  const sets = [...new Set([...fieldsSetBy(main), ...fieldsSetBy(link)])];
  if (link.action !== "updated") return { ...main, sets };
  const after = { ...main.after, ...link.after };
  const beforeLink = { ...main.beforeLink, ...link.before };
  if (main.action === "created") return { action: "created", sets, after, beforeLink };
  return { action: "updated", sets, before: { ...main.before, ...link.before }, after, beforeLink };
}
