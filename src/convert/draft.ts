import { NAME } from "../integration/schema.js";
import { LoadstoneError } from "../problems/error.js";

/** What a configuration becomes. */
export interface Conversion {
  tool: string;
  /** Several, where a configuration has jobs that must not run as one. */
  drafts: Draft[];
  /** Why each job that has no step was refused. */
  refused: string[];
}

/** An integration that is yet to be written. */
export interface Draft {
  settings: Setting[];
  steps: StepDraft[];
  /** Where the integration as a whole differs from the other tool. */
  differences: string[];
  /** The names of settings that concern only the other tool, such as its logs. */
  withoutEffect: string[];
  /** The names of settings that belong to a login. Their values are never read. */
  logins: string[];
  /** Files that its steps read, and that are written with it. */
  dataFiles?: { path: string; text: string }[];
  /** The other tool ran one of these steps at a time, and its configuration does not say which or when. */
  separateJobs?: boolean;
}

export interface StepDraft {
  name: string;
  source: Setting[];
  settings: Setting[];
  fields: Field[];
  differences: string[];
}

export type Value =
  | string
  | number
  | boolean
  | string[]
  | { formula: string }
  | { variable: string }
  /** An absolute path, to be written relative to the integration file. */
  | { path: string }
  | { settings: Setting[] };

export type Setting = [name: string, value: Value, why?: string];

export type Field = { target: string; optional?: boolean; onCreate?: boolean } & (
  { formula: string } | { constant: string | null }
);

/** No file is written for a job that would load other rows than the other tool did. */
export class Refusal extends LoadstoneError {
  constructor(message: string) {
    super("NOT_CONVERTIBLE", message);
  }
}

/** Says where a refusal arose. */
export async function within<Result>(place: string, work: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof LoadstoneError) throw new Refusal(`${place}: ${error.message}`);
    throw error;
  }
}

/** A valid step name that is not yet taken. It is added to `taken`, in lower case. */
export function stepName(wanted: string, taken: Set<string>): string {
  const cleaned = wanted.replace(/[^\p{L}\p{N}_]+/gu, "_").slice(0, 70);
  const stem = NAME.test(cleaned) ? cleaned : "step";
  let name = stem;
  for (let count = 2; taken.has(name.toLowerCase()); count++) name = `${stem}_${count}`;
  taken.add(name.toLowerCase());
  return name;
}

/** Salesforce and all three tools ignore the case of names. */
export function same(a: string | undefined, b: string | undefined): boolean {
  return a !== undefined && a.toLowerCase() === b?.toLowerCase();
}

/** A name that goes into a query or a lookup as it stands, so it must be nothing but a name. */
export function apiName(name: string, what: string): string {
  if (/^[a-z]\w*$/i.test(name)) return name;
  throw new Refusal(`${what} is ${JSON.stringify(name)}, which is not an API name. Correct it.`);
}

/** Salesforce runs these objects' assignment rules on a REST call that does not say otherwise. */
export const hasAssignmentRules = (object: string): boolean => /^(Case|Lead)$/i.test(object);
