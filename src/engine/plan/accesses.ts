import { deletes } from "../../integration/integration.js";
import {
  canDefer,
  type Cell,
  type InboundStep,
  type Index,
  isSelfLink,
  type Lookup,
  ownRecordLookups,
  selfReferences,
} from "../../integration/mapping.js";
import type { OrgRecord } from "../../salesforce/org.js";
import { keyIn, signature } from "../map/lookups.js";
import type { MappedRow } from "../map/mapped-row.js";
import { keyOfRecord, valueIn } from "../records/records.js";
import { valueOf } from "../write/identity.js";
import { hash } from "./hashes.js";
import { isByKey, type SurveyCells } from "./survey-cells.js";

/** How a row reads an answer. The objects are shared, so a million reads take little room. */
export interface Reading {
  /** It found nothing, and is not `when` or the row's own Id, so it waits for a later row that provides the answer. */
  mayWait: boolean;
  /** It returns an Id. */
  isLink: boolean;
  /** So do all the lookups that its field makes on the step's object. */
  onlyLinks: boolean;
  /** Its field could be filled in by the link pass instead. */
  deferrable: boolean;
  /** It is the lookup for the row's own record. `kept` if the row leaves that record with the same key. */
  ownRecord?: "kept" | "renamed";
}

/**
 * `provides`: the row's record comes to answer the lookup. `withdraws`: it no longer does. `changes`: it
 * stays, with other values. `unique`: it takes or gives up a value that only one record may have.
 */
export type Writing = "provides" | "withdraws" | "changes" | "unique";

/** Parallel lists, in source order. A hash names the answer to one lookup on the step's own object. */
export interface AccessList<How> {
  rows: number[];
  hashes: number[];
  hows: How[];
}

export interface Accesses {
  reads: AccessList<Reading>;
  writes: AccessList<Writing>;
}

export interface OwnLookup {
  cell: Cell;
  lookup: Lookup;
  key: string;
  missed: boolean;
}

export interface SurveyedRow {
  row: MappedRow;
  lookups: OwnLookup[];
  /** Its record as the org has it before the step. */
  record?: OrgRecord;
  /** The row means this record only once the record's parent has been deleted. */
  isFutureOrphan?: boolean;
}

const PARENT_READING: Reading = { mayWait: false, isLink: true, onlyLinks: true, deferrable: false };

/** Notes which answers each row reads, and which it changes. One too many only makes a row wait. */
export class AccessRecorder {
  readonly accesses: Accesses = {
    reads: { rows: [], hashes: [], hows: [] },
    writes: { rows: [], hashes: [], hows: [] },
  };
  private readonly readings = new Map<string, Reading>();
  private readonly ownRecord: Lookup[];
  private readonly linksToItself: boolean;
  /** By identity and index: the keys that earlier rows have given the record. */
  private readonly keysGiven = new Map<Index, Map<number, string[]>>();

  constructor(
    private readonly step: InboundStep,
    private readonly cells: SurveyCells,
  ) {
    this.ownRecord = ownRecordLookups(step);
    this.linksToItself = selfReferences(step).some(
      (cell) => cells.selfReading.includes(cell) && cell.field.referenceTo.includes(step.object.name),
    );
  }

  add(place: number, identity: number, evaluations: SurveyedRow[]): void {
    for (const surveyed of evaluations) {
      if (surveyed.row.skipped !== undefined) continue;
      for (const lookup of surveyed.lookups) this.addRead(place, surveyed, lookup);
      this.addOrphaning(place, surveyed);
      for (const index of this.cells.indexes)
        for (const [key, how] of this.keysWritten(identity, surveyed, index))
          this.addWrite(place, index, key, how);
      for (const index of this.cells.unique)
        for (const [key, how] of this.keysWritten(identity, surveyed, index))
          if (how !== "changes") push(this.accesses.writes, place, hash(signature(index, key)), "unique");
    }
  }

  private addRead(place: number, surveyed: SurveyedRow, { cell, lookup, key, missed }: OwnLookup): void {
    const { step } = this;
    const isLink = lookup.returns === 0;
    const providesItself = this.keyAfter(surveyed, lookup.index) === key;
    const isOwnRecord = this.ownRecord.includes(lookup);
    // A row that reads a value of its own record wants what is there now. Only a link to itself has to wait.
    const mayWait = missed && cell !== step.when && !isOwnRecord && (isLink || !providesItself);
    const reading: Reading = {
      mayWait,
      isLink,
      onlyLinks: isSelfLink(step, cell),
      deferrable: canDefer(step, cell),
    };
    if (isOwnRecord) reading.ownRecord = providesItself ? "kept" : "renamed";

    const name = Object.values(reading).join();
    if (!this.readings.has(name)) this.readings.set(name, reading);
    push(
      this.accesses.reads,
      place,
      answerHash(lookup.index, key, isLink),
      this.readings.get(name) as Reading,
    );
  }

  /** Here the answer is whether a record is still there. */
  private addOrphaning(place: number, { record, isFutureOrphan }: SurveyedRow): void {
    const { clearable } = this.cells;
    if (clearable === undefined || record === undefined) return;
    const { reads, writes } = this.accesses;
    if (isFutureOrphan)
      push(reads, place, hash(`record ${record[clearable.name] as string}`), PARENT_READING);
    push(writes, place, hash(`record ${record.Id as string}`), "withdraws");
  }

  private addWrite(place: number, index: Index, key: string, how: Writing): void {
    const { writes } = this.accesses;
    // The org refuses a hierarchy that is circular even for a moment, so a link also follows a mere change.
    if (how !== "changes" || this.linksToItself) push(writes, place, answerHash(index, key, true), how);
    if (index.returns.length > 1 && (how !== "changes" || this.mayChangeValues(index)))
      push(writes, place, answerHash(index, key, false), how);
  }

  /** Whether the step writes a field that the index returns, or one that the org may derive it from. */
  private mayChangeValues({ returns }: Index): boolean {
    const isWritten = ({ path, field }: Index["returns"][number]): boolean =>
      path.includes(".") || !field.createable || this.step.cells.some((cell) => cell.field === field);
    return returns.slice(1).some(isWritten);
  }

  /** The keys of an index under which the row's record is found before or after the row. */
  private keysWritten(identity: number, surveyed: SurveyedRow, index: Index): [string, Writing][] {
    const after = deletes(this.step.settings) ? undefined : this.keyAfter(surveyed, index);
    // A ref names the row, so no later row of the record takes it away.
    if (index.ref !== undefined) return after === undefined ? [] : [[after, "provides"]];
    const before = this.keyBefore(surveyed, index);
    const history = this.keysGiven.get(index) ?? new Map<number, string[]>();
    this.keysGiven.set(index, history);
    const given = history.get(identity) ?? [];

    const former = before === undefined ? given : [before, ...given];
    const withdrawn = former
      .filter((key) => key !== after)
      .map((key): [string, Writing] => [key, "withdraws"]);
    if (after === undefined) return withdrawn;
    if (after === before && given.length === 0) return [[after, "changes"]];
    // A record cannot get another value for the key that identifies it, so that needs no history.
    if (identity !== 0 && !isByKey(this.step, index) && !given.includes(after))
      history.set(identity, [...given, after]);
    return [...withdrawn, [after, "provides"]];
  }

  private keyBefore({ record, lookups }: SurveyedRow, index: Index): string | undefined {
    if (index.ref !== undefined) return undefined;
    if (record !== undefined) return keyOfRecord(index.keyFields, record);
    const found = ({ lookup, missed }: OwnLookup): boolean =>
      !missed && lookup.index.id === index.id && this.ownRecord.includes(lookup);
    return lookups.find(found)?.key;
  }

  /** A field that the row leaves alone keeps the record's value. */
  private keyAfter(surveyed: SurveyedRow, index: Index): string | undefined {
    const { row, record } = surveyed;
    const given = (name: string): ReturnType<typeof valueOf> => valueOf(this.step, row, name);
    if (index.keyFields.every(({ name }) => given(name) === undefined))
      return this.keyBefore(surveyed, index);
    return keyIn(index, (name) => {
      const value = given(name);
      const field = index.keyFields.find((candidate) => candidate.name === name);
      return value === undefined && record && field ? valueIn(record, field) : value;
    });
  }
}

/** Which record has a key, and what that record holds, are two answers: most rows change only the second. */
function answerHash(index: Index, key: string, isId: boolean): number {
  return hash(`${isId ? "id" : "values"} ${signature(index, key)}`);
}

function push<How>(list: AccessList<How>, row: number, answer: number, how: How): void {
  list.rows.push(row);
  list.hashes.push(answer);
  list.hows.push(how);
}
