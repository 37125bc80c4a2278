import type { Data } from "../formula/data.js";
import type { Formula, LookupUse, Value } from "../formula/index.js";
import type { FieldDescribe, ObjectDescribe } from "../salesforce/describe.js";
import type { Conversion, FieldValue } from "../salesforce/field-value.js";
import type { Integration, Step } from "./integration.js";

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
}

export interface PluginFacts {
  /** Relative to the plugin folder. */
  file: string;
  hash: string;
  reads: string[];
}

/** All that an integration is checked against. A run stores it, so every worker derives one mapping. */
export interface Facts {
  /** Of the steps that take part, by index. null where the source could not be read. */
  sources: Record<number, SourceShape | null>;
  /** By lower-case name. null where the org has no such object. */
  describes: Map<string, ObjectDescribe | null>;
  /** By the name used in formulas. null where it could not be loaded. */
  plugins: Map<string, PluginFacts | null>;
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
  lookups: Map<LookupUse, Lookup>;
  /** The objects that it reads, through lookups or plugins. */
  reads: Set<string>;
}

/** A field of an inbound step. */
export interface FieldCell extends Cell {
  field: FieldDescribe;
  convert: (value: Value) => FieldValue;
}

interface AnyStep {
  step: Step;
  conversion: Conversion;
  when?: Cell;
  /** The column references of all its formulas, as written. */
  references: string[];
}

export interface InboundStep extends AnyStep {
  object: ObjectDescribe;
  cells: FieldCell[];
  key: FieldCell[];
}

export interface OutboundStep extends AnyStep {
  object?: undefined;
  cells: Cell[];
  key: Cell[];
}

export type StepMapping = InboundStep | OutboundStep;

/** Where a step stands among the others. Steps are named by index. */
export interface StepOrder {
  index: number;
  /** Steps whose rows are written before this one starts. */
  after: number[];
  /** Steps whose link pass is also over by then. */
  afterLinks: number[];
  /** Fields that close a cycle, and so wait for the link pass. */
  deferred: string[];
  /** Steps whose rows are written before this one's link pass. */
  linkAfter: number[];
}

export interface Mapping {
  integration: Integration;
  /** Parents first. */
  order: StepOrder[];
  steps: Map<number, StepMapping>;
  indexes: Index[];
}

export function isFieldCell(cell: Cell): cell is FieldCell {
  return "field" in cell;
}

export function keyedById(step: InboundStep): boolean {
  return step.key.length === 1 && step.key[0]?.name === "Id";
}

/** Whether a record can be saved without this field, and be given it afterwards. */
export function canDefer(step: StepMapping, cell: Cell): boolean {
  if (step.object === undefined || step.step.operation === "delete" || !isFieldCell(cell)) return false;
  return (
    !step.key.includes(cell) && cell.field.updateable && (cell.field.nillable || cell.field.defaultedOnCreate)
  );
}

/** The fields that look up the step's own object, which may be other rows of the same step. */
export function selfReferences(step: InboundStep): FieldCell[] {
  return step.cells.filter(
    (cell) =>
      !step.key.includes(cell) &&
      [...cell.lookups.values()].some(({ index }) => index.object === step.object),
  );
}
