import type { Data } from "../formula/data.js";
import type { ColumnUse, Formula, LookupUse, Value } from "../formula/index.js";
import type { FieldDescribe, ObjectDescribe } from "../salesforce/describe.js";
import type { Conversion, FieldValue } from "../salesforce/field-value.js";
import type { Evidence } from "../sources/evidence.js";
import type { TargetSettings } from "../targets/settings.js";
import { deletes, type Integration, type Step, type WriteRule } from "./integration.js";
import type { Table } from "./tables.js";

/** What a source turned out to hold. */
export interface SourceShape {
  /** The header, where there is one. */
  columns?: string[];
  /** Every column or dotted path that some row has, made of `segment`s. Absent when that cannot be known. */
  paths?: string[];
  /** Headers that stand more than once. */
  repeated: string[];
  /** A few rows sent by another system, which may well leave names out. */
  pushed: boolean;
  commaDecimalsSeen: boolean;
  /** Absent before the rows have been read, and in a run that was stored in format 1. */
  evidence?: Evidence;
}

export interface PluginMetadata {
  /** Relative to the plugin folder. */
  file: string;
  hash: string;
  reads: string[];
}

/** All that an integration is checked against. A run stores it, so every worker derives one mapping. */
export interface Metadata {
  /** Of the steps that take part, and of their tables, by index. null where the source could not be read. */
  sources: Record<number, SourceShape | null>;
  /** By lower-case name. null where the org has no such object. */
  describes: Map<string, ObjectDescribe | null>;
  /** By the name used in formulas. null where it could not be loaded. */
  plugins: Map<string, PluginMetadata | null>;
  /** For suggestions; fetched only when an object was not found. */
  objectNames?: string[];
  now: number;
}

/** One way of finding records. All the lookups on one object and key share it, and so share queries. */
export interface Index {
  id: string;
  object: ObjectDescribe;
  keyFields: FieldDescribe[];
  /** Its object, and those that its paths lead through. */
  reads: Set<string>;
  /** What those lookups return. Id comes first. */
  returns: { path: string; field: FieldDescribe }[];
  /** For REF: the step whose outcomes answer it, in place of the org. */
  ref?: Step;
  /** The table that answers it, in place of the org. */
  table?: Table;
}

export interface Lookup {
  index: Index;
  /** The place of its result in `index.returns`. */
  returns: number;
  /** The objects that its result comes from. */
  reads: string[];
  /** For each key field: which of the formula's key values belongs to it, and how to read that. */
  keys: { argument: number; read: (value: Value) => FieldValue | undefined }[];
}

/** A formula with what it refers to resolved. */
export interface Cell {
  name: string;
  formula?: Formula;
  constant: Data;
  optional: boolean;
  write: WriteRule;
  /** The step's, with what the cell's own columns show. */
  conversion: Conversion;
  /** By error code: what the rest of its columns shows about such an error. */
  advice?: Record<string, string>;
  /** An optional part of a key: it may be blank, though not because its lookup found nothing. */
  matchesBlank?: boolean;
  /** The columns that it finds a record by, and in which a spreadsheet has damaged some cells. */
  damagedKeys?: ColumnUse[];
  /** Another field of the row that says how this one is read, as a country does for a state. */
  companion?: FieldCell;
  /** For an outbound list: where its items are, and their cells, whose lookups count as this cell's too. */
  list?: { each: ColumnUse; cells: Cell[] };
  lookups: Map<LookupUse, Lookup>;
  /** The objects that it reads, through lookups or plugins. */
  reads: Set<string>;
}

/** A field of an inbound step. */
export interface FieldCell extends Cell {
  field: FieldDescribe;
  convert: (value: Value, companion?: FieldValue) => FieldValue;
}

interface AnyStep {
  name: string;
  /** Its place in the file. */
  index: number;
  settings: Step;
  conversion: Conversion;
  when?: Cell;
  /** Names each row for REF. It reads only the row. */
  ref?: Cell;
  /** The column references of all its formulas, as written. */
  references: string[];
}

export interface InboundStep extends AnyStep {
  kind: "org";
  object: ObjectDescribe;
  cells: FieldCell[];
  key: FieldCell[];
  /** It writes Accounts in an org that has person accounts. */
  hasPersonAccounts: boolean;
  /** Set where the step is not in the file, but carries out another's `missing`. */
  missingOf?: MissingScope;
}

/** The records that a step's source is the whole list of. */
export interface MissingScope {
  step: InboundStep;
  action: "report" | "delete" | "update";
  within?: FieldCell;
  /** Absent also where that step takes no part in the run. */
  of?: InboundStep;
  where?: string;
}

export type MissingStep = InboundStep & { missingOf: MissingScope };

export interface OutboundStep extends AnyStep {
  kind: "file" | "http";
  target: TargetSettings;
  object?: undefined;
  cells: Cell[];
  key: Cell[];
}

/** A step of an undo. Its rows are the changes of one pass of another run, so it has no formulas. */
export interface UndoStep extends AnyStep {
  kind: "undo";
  /** Absent where the undone step was outbound, or its object has gone. */
  object?: ObjectDescribe;
  cells: Cell[];
  key: Cell[];
}

export type StepMapping = InboundStep | OutboundStep | UndoStep;

/** `main` writes a step's rows. `link` then fills in the fields that had to wait for other records. */
export type Pass = "main" | "link";

export interface PassName {
  /** The step's index. */
  step: number;
  pass: Pass;
}

export interface OrderedPass extends PassName {
  after: (PassName & { reason: string })[];
}

/** Plain data: a run stores it, and keeps to it whichever process or release goes on with the run. */
export interface Order {
  /** Both passes of every step. A run's result is as if they had run one after another, in this order. */
  passes: OrderedPass[];
  /** By step: the fields that always wait for its link pass. */
  deferred: Record<number, string[]>;
}

export interface Mapping {
  integration: Integration;
  order: Order;
  steps: Map<number, StepMapping>;
  indexes: Index[];
  /** Every object that the steps write or look up. */
  described: ObjectDescribe[];
}

/** The run answers its lookups itself, with no query. */
export function isLocal({ ref, table }: Index): boolean {
  return ref !== undefined || table !== undefined;
}

export function isFieldCell(cell: Cell): cell is FieldCell {
  return "field" in cell;
}

export function isMissingStep(step: StepMapping): step is MissingStep {
  return step.kind === "org" && step.missingOf !== undefined;
}

export function keyedById(step: InboundStep): boolean {
  return step.key.length === 1 && step.key[0]?.name === "Id";
}

/** Whether a record can be saved without this field, and be given it afterwards. */
export function canDefer(step: StepMapping, cell: Cell): boolean {
  if (step.kind !== "org" || deletes(step.settings) || !isFieldCell(cell)) return false;
  // A document is saved at once, with all its links.
  if (step.settings.document !== undefined) return false;
  const { field } = cell;
  const identifies =
    step.key.includes(cell) || ownRecordLookups(step).some(({ index }) => index.keyFields.includes(field));
  return !identifies && field.updateable && (field.nillable || field.defaultedOnCreate);
}

/** The steps in the order of their main passes. */
export function stepsInOrder({ order, steps }: Mapping): StepMapping[] {
  return order.passes.filter(({ pass }) => pass === "main").map(({ step }) => steps.get(step) as StepMapping);
}

export function deferredFields({ order }: Mapping, step: StepMapping): string[] {
  return order.deferred[step.index] ?? [];
}

/** A cell's lookups on the step's own object, which other rows of the step may answer. */
export function ownLookups(step: InboundStep, cell: Cell): Lookup[] {
  return [...cell.lookups.values()].filter(({ index }) => index.object === step.object);
}

/** Whether all that a cell looks up on the step's own object is Ids. */
export function isSelfLink(step: InboundStep, cell: Cell): boolean {
  return ownLookups(step, cell).every(({ returns }) => returns === 0);
}

/** The fields that look up the step's own object, and that could wait for the link pass. */
export function selfReferences(step: InboundStep): FieldCell[] {
  return step.cells.filter((cell) => canDefer(step, cell) && ownLookups(step, cell).length > 0);
}

/** With `key: Id`: the lookups for the row's own record, as opposed to those that only supply their keys. */
export function ownRecordLookups(step: InboundStep): Lookup[] {
  const lookups = keyedById(step) ? [...(step.key[0] as FieldCell).lookups] : [];
  const isNested = (use: LookupUse): boolean =>
    lookups.some(
      ([outer]) => outer !== use && outer.span.start <= use.span.start && use.span.end <= outer.span.end,
    );
  return lookups
    .filter(
      ([use, { index, returns }]) =>
        !isNested(use) && !use.isRef && index.object === step.object && returns === 0,
    )
    .map(([, lookup]) => lookup);
}
