import type { RowError } from "../problems/error.js";
import type { ObjectDescribe } from "./describe.js";
import type { FieldValue } from "./field-value.js";

export interface Write {
  /** "hardDelete" skips the Recycle Bin. Its result is "deleted". That of "undelete" is "created". */
  action: "create" | "update" | "delete" | "hardDelete" | "undelete";
  /** The record to update, delete or undelete. */
  id?: string;
  /** By API name, spelt as describe spells it. Null clears a field; a field left out is left alone. */
  values: Record<string, FieldValue>;
  /** For a create: the fields in `values` that identify it. The engine saw no record with that key. */
  key?: string[];
  /** For a create: if a record has the key by now, it is left alone and the write fails with ALREADY_EXISTS. */
  mustBeNew?: true;
  /** The parent record that writing this one locks. */
  parent?: string;
}

export type WriteResult =
  | { status: "created" | "updated" | "deleted"; id: string }
  | { status: "failed" | "unknown"; error: RowError };

/** Durable, private to one task, and kept across its attempts. */
export interface Notes {
  get<T>(name: string): Promise<T | undefined>;
  put(name: string, value: unknown): Promise<void>;
}

export interface WriteJob {
  object: ObjectDescribe;
  /** The same, in the same order, at every attempt. */
  writes: Write[];
  assignmentRules: boolean;
  allowDuplicates: boolean;
  /** No row ends as NOT_TRIED, although a request that is refused whole may then cost a call for each row. */
  tryEveryRow?: boolean;
  notes: Notes;
  /** An earlier attempt may have sent any part of this. */
  resumed: boolean;
}
