import type { OrgRecord, Records, Row, Step } from "../cases/case.js";
import type { ObjectName } from "../cases/objects.js";
import type { Assignments } from "./org.js";
import type { Reading } from "./readings.js";

/** All that the model knows between two events. */
export interface World {
  records: Records;
  /** By record and field: the age of the newest row that set it. */
  setAt: Record<string, Record<string, number>>;
  /** Each record as it was just before a row changed or deleted it. */
  earlier: (OrgRecord & { id: string; age: number; deleted: boolean })[];
  /** Delete rows that found no record. */
  idleDeletes: { object: ObjectName; key: Assignments; age: number }[];
  /** For each load so far, by step: the rows that still fail. */
  failing: Record<string, AgedRow[]>[];
  /** For each load so far: the names that its rows have given their records, in all attempts. */
  names: { step: string; name?: string; id: string }[][];
  /** By step: the rows in its feed that no real run has read. */
  unread: Record<string, Row[]>;
}

export interface AgedRow {
  values: Row;
  /** Grows with the load, then with the step's place in it, then with the row's. A retry keeps it. */
  age: number;
  /** The record that was saved for it, if only its link failed. */
  savedAs?: string;
}

export type Outcome = "created" | "updated" | "unchanged" | "deleted" | "merged" | "skipped" | "failed";

/** What a row comes to when it is taken alone, at its turn. */
export interface RowResult {
  row: AgedRow;
  outcome: Outcome;
  /** Why it failed or was skipped. */
  cause?: string;
  /** The record that it reached. */
  id?: string;
  /** If it was skipped for newer data: the record that has that data. */
  gaveWayAt?: string;
  /** If only its link failed: the outcome of saving the rest. */
  savedAlone?: Outcome;
  /** If the rest was refused too: why its link failed. */
  linkFault?: string;
  /** It changed only a link, back to what it was before an earlier row of its step. */
  putLinkBack?: boolean;
  /** Its key as text, if it has one. */
  key?: string;
  /** Newer rows have set some of its record's fields. */
  outdated?: boolean;
  /** For an insert that found its record: the fields that count as set once its links agree too. */
  compared?: string[];
  /** What it would have written, if it was refused. */
  refused?: Assignments;
}

/** One step at work. */
export interface Turn {
  world: World;
  step: Step;
  /** The fields that wait for the link pass. */
  linkedLater: string[];
  refusing: boolean;
  reading: Reading;
  /** Of the step's rows so far. */
  results: RowResult[];
  /** The records of a step's rows with this name, so far. */
  named: (step: string, name: string) => string[];
  /** Notes that the case has come to something worth counting. */
  saw(feature: string): void;
}

export function newWorld(records: Records): World {
  return {
    records: structuredClone(records),
    setAt: {},
    earlier: [],
    idleDeletes: [],
    failing: [],
    names: [],
    unread: {},
  };
}

/** The fields of the record that rows newer than this age have set. */
export function newerFields(world: World, id: string, age: number): string[] {
  return Object.entries(world.setAt[id] ?? {})
    .filter(([, setAt]) => setAt > age)
    .map(([field]) => field);
}

export function noteSet(world: World, id: string, fields: string[], age: number): void {
  const setAt = (world.setAt[id] ??= {});
  for (const field of fields) setAt[field] = Math.max(setAt[field] ?? 0, age);
}

export function noteEarlier(world: World, id: string, age: number, deleted: boolean): void {
  world.earlier.push({ ...structuredClone(world.records[id]!), id, age, deleted });
}
