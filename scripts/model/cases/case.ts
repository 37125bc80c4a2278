import type { ObjectName } from "./objects.js";

/** A starting org, an integration and what is done with it. It is plain JSON, so that it can be saved. */
export interface Case {
  driver: "process" | "queue";
  records: Records;
  steps: Step[];
  events: Event[];
  /** What a guard holds: every run, or those that would update or delete. Each is then approved. */
  guard?: "every run" | "changes";
}

/** A field without an entry is empty. */
export type Values = Record<string, string>;

export interface OrgRecord {
  object: ObjectName;
  values: Values;
}

/** By Id. */
export type Records = Record<string, OrgRecord>;

/** A column without an entry is blank. */
export type Row = Record<string, string>;

export interface Lookup {
  kind: "lookup";
  object: ObjectName;
  returns: string;
  by: Record<string, Formula>;
  /** It is a REF to this step, and `by.ref` is the name. */
  ref?: string;
}

export type Formula =
  | { kind: "column"; column: string }
  | { kind: "text"; text: string }
  | { kind: "null" }
  | { kind: "fallback"; first: Formula; second: Formula }
  | Lookup;

/** True if any of its tests is. */
export type Condition = { formula: Formula; is: "blank" | "filled" }[];

export interface Field {
  name: string;
  formula: Formula;
  optional?: boolean;
}

export interface Step {
  name: string;
  object: ObjectName;
  operation: "upsert" | "insert" | "update" | "delete";
  key: string[];
  fields: Field[];
  when?: Condition;
  blanks: "keep" | "clear";
  after: string[];
  batchSize: number;
  api: "rest" | "bulk";
  /** A feed is an HTTP source with a watermark. It keeps every row that it was ever given. */
  source: "file" | "feed";
  /** Its rows are named by their column Ext. */
  ref?: boolean;
  missing?: Missing;
}

export interface Missing {
  /** `update` sets Note__c to MARKED_NOTE. */
  action: "report" | "delete" | "update";
  /** Leaves out the records in SPARED_CITY. */
  where: boolean;
  within?: string;
  of?: string;
}

export const MARKED_NOTE = "gone";
export const SPARED_CITY = "Ayr";

/** The step whose `missing` this name stands for in a run, if it is such a name. */
export const missingOwner = (name: string): string | undefined => /^(.+)\.missing$/.exec(name)?.[1];

/** Runs the steps that `rows` names. */
export interface Load {
  /** A run puts the rows in the steps' own sources. A push hands them over in place of those. */
  kind: "run" | "push";
  rows: Record<string, Row[]>;
  /** Whether a dry run goes before the real one, or takes its place. */
  dry: "no" | "first" | "only";
  refusing: boolean;
}

export interface Retry {
  kind: "retry";
  /** Which of the runs so far that had failed rows, counted round. Retries are among them. */
  pick: number;
  refusing: boolean;
}

export type Event = Load | Retry;

/** The formula and all those inside it. */
export function partsOf(formula: Formula): Formula[] {
  if (formula.kind === "fallback") return [formula, ...partsOf(formula.first), ...partsOf(formula.second)];
  if (formula.kind === "lookup") return [formula, ...Object.values(formula.by).flatMap(partsOf)];
  return [formula];
}

export function lookupsIn(formula: Formula): Lookup[] {
  return partsOf(formula).filter((part) => part.kind === "lookup");
}

export function columnsOf(step: Step): string[] {
  const parts = [...step.fields, ...(step.when ?? [])].flatMap(({ formula }) => partsOf(formula));
  const columns = parts.flatMap((part) => (part.kind === "column" ? [part.column] : []));
  return [...new Set(step.ref ? [...columns, "Ext"] : columns)];
}
