import type { RowError } from "../../problems/error.js";
import type { ObjectDescribe } from "../describe.js";
import type { Notes, Write } from "../write.js";

/** One write of a document. */
export interface GraphWrite {
  object: ObjectDescribe;
  write: Write;
  /** Writes with one number are saved together, or not at all. */
  document: number;
  /** For a create: what later writes of its document hold in place of the new record's Id. */
  pendingId?: string;
}

export interface GraphJob {
  /** The same at every attempt. A create stands before the writes that refer to it. */
  writes: GraphWrite[];
  assignmentRules: boolean;
  notes: Notes;
  /** An earlier attempt may have sent any part of this. */
  resumed: boolean;
}

/** Salesforce's limits for one Composite Graph request, and so for one document. */
export const MOST_GRAPHS = 75;
export const MOST_NODES = 500;
export const MOST_KINDS = 15;

export const kindOf = ({ object, write }: GraphWrite): string => `${write.action} ${object.name}`;

/** Salesforce reads this in any text of a graph as the start of a reference, and documents no way to escape it. */
export const REFERENCE_START = "@{";

/** The error of each write that was sound, in a document that failed. */
export const ROLLED_BACK: RowError = {
  code: "DOCUMENT_FAILED",
  message: "Another row of this row's document failed, so none of it was saved.",
};

/** The write with the Ids that are known by now in place of the pending ones. */
export function withIds(write: Write, ids: Map<string, string>): Write {
  const values = { ...write.values };
  for (const name in values) {
    const value = values[name];
    if (typeof value === "string") values[name] = ids.get(value) ?? value;
  }
  return { ...write, values };
}
