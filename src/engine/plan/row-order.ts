import type { Accesses, Reading } from "./accesses.js";
import { firstPlaces } from "./hashes.js";

/** One row has to be written no earlier than another. The objects are shared. */
export interface Wait {
  /** It has to see the other's write, so it goes in a later wave. Otherwise the same wave will do. */
  nextWave: boolean;
  /** It waits for a later row of the source. Only these can close a cycle. */
  forward: boolean;
  /** The wait goes away if the row's fields are left to the link pass. */
  deferrable: boolean;
  /** Its field reads nothing but Ids. */
  isLink: boolean;
}

/** Parallel lists: row `later[n]` waits for row `earlier[n]`. */
export interface RowOrder {
  earlier: number[];
  later: number[];
  waits: Wait[];
  /** For each row, the first row that may mean the same record. */
  groups: Int32Array;
}

const SAME_WAVE: Wait = { nextWave: false, forward: false, deferrable: false, isLink: false };
const NEXT_WAVE: Wait = { ...SAME_WAVE, nextWave: true };
const NONE = -1;
/** Records take turns at a unique value, a wave each. Past this many, the value is a placeholder such as "none". */
const MOST_TURNS = 10;

/**
 * What it takes for waves of rows to equal the rows taken one by one. A wave is mapped whole before any
 * of it is written. So a row comes after the earlier rows that change what it reads, no earlier than
 * the earlier rows that read what it changes, and no earlier than the earlier rows of its own record.
 * The one exception to source order: a lookup that finds nothing waits for a later row that provides it.
 * In a load of pushes, `pushes` says whose each row is. Rows of two pushes are never merged.
 */
export function orderRows(identities: Float64Array, accesses: Accesses, pushes?: Int32Array): RowOrder {
  return new Sweep(identities, accesses, pushes).run();
}

/** Goes through the rows in source order. An answer is named by the place of its first write. */
class Sweep {
  private readonly order: RowOrder;
  private readonly sameIdentity: Int32Array;
  /** For each write, and then for each read. */
  private readonly answers: Int32Array;
  /** By answer: its latest write so far, the latest so far that provides it, and the last of all that does. */
  private readonly latestWrite: Int32Array;
  private readonly latestProvider: Int32Array;
  private readonly finalProvider: Int32Array;
  /** By answer: the last row that withdraws it. */
  private readonly finalWithdrawer: Int32Array;
  /** By answer: the rows that have read it since its latest write. */
  private readonly readers = new Map<number, number[]>();
  private readonly turns = new Map<number, number>();
  private readonly sharedWaits = new Map<Reading, { backward: Wait; forward: Wait }>();

  constructor(
    identities: Float64Array,
    private readonly accesses: Accesses,
    private readonly pushes?: Int32Array,
  ) {
    const { reads, writes } = accesses;
    this.sameIdentity = firstPlaces(identities);
    this.order = { earlier: [], later: [], waits: [], groups: this.sameIdentity.slice() };
    this.answers = firstPlaces(writes.hashes.concat(reads.hashes));
    this.latestWrite = new Int32Array(writes.rows.length).fill(NONE);
    this.latestProvider = this.latestWrite.slice();
    this.finalProvider = this.latestWrite.slice();
    this.finalWithdrawer = this.latestWrite.slice();
    for (const [write, how] of writes.hows.entries()) {
      const answer = this.answers[write] as number;
      if (how === "provides") this.finalProvider[answer] = writes.rows[write] as number;
      if (how === "withdraws") this.finalWithdrawer[answer] = writes.rows[write] as number;
    }
  }

  run(): RowOrder {
    const { reads, writes } = this.accesses;
    const { groups } = this.order;
    const latestOfGroup = new Int32Array(groups.length).fill(NONE);
    let read = 0;
    let write = 0;
    for (let row = 0; row < groups.length; row++) {
      groups[row] = groups[this.sameIdentity[row] as number] as number;
      for (; reads.rows[read] === row; read++) this.addRead(row, read);
      for (; writes.rows[write] === row; write++) this.addWrite(row, write);
      const group = groups[row] as number;
      const latest = latestOfGroup[group] as number;
      this.addWait(latest, row, this.pushes?.[latest] === this.pushes?.[row] ? SAME_WAVE : NEXT_WAVE);
      latestOfGroup[group] = row;
    }
    return this.order;
  }

  private addRead(row: number, read: number): void {
    const { reads, writes } = this.accesses;
    const answer = this.answers[writes.rows.length + read] as number;
    if (answer >= writes.rows.length) return;
    const reading = reads.hows[read] as Reading;
    const write = this.latestWrite[answer] as number;
    const writer = writes.rows[write] ?? NONE;

    const awaited = this.awaitedRow(row, answer, reading);
    if (awaited !== NONE) {
      this.pushWait(awaited, row, this.waitsFor(reading).forward);
      return;
    }
    const findsWritersRecord =
      reading.ownRecord !== undefined && write !== NONE && writes.hows[write] !== "withdraws";
    const isSameRecord = this.sameIdentity[writer] === this.sameIdentity[row];
    // Rows that seek one missing record, and leave it as they sought it, are merged like any others with one key.
    if (findsWritersRecord && isSameRecord && reading.ownRecord === "kept")
      this.addWait(writer, row, SAME_WAVE);
    else this.addWait(writer, row, this.waitsFor(reading).backward);
    if (findsWritersRecord) this.order.groups[row] = this.order.groups[writer] as number;

    const readers = this.readers.get(answer);
    if (readers === undefined) this.readers.set(answer, [row]);
    else readers.push(row);
  }

  /** A link also waits for the later rows of a record that an earlier row provides, as that one may fail. */
  private awaitedRow(row: number, answer: number, { mayWait, isLink, deferrable }: Reading): number {
    const last = this.finalProvider[answer] as number;
    const earlier = this.latestProvider[answer] as number;
    if (!mayWait || last < row) return NONE;
    if (earlier === NONE) return last;
    const { sameIdentity } = this;
    if (!isLink || sameIdentity[earlier] !== sameIdentity[last]) return NONE;
    // The answer is there now, and may not be later.
    if ((this.finalWithdrawer[answer] as number) >= row) return NONE;
    // Waiting for its own record is a cycle, which only the link pass can break.
    return deferrable || sameIdentity[last] !== sameIdentity[row] ? last : NONE;
  }

  private addWrite(row: number, write: number): void {
    const { rows, hows } = this.accesses.writes;
    const answer = this.answers[write] as number;
    const writer = rows[this.latestWrite[answer] as number] ?? NONE;
    const isOtherRecord = writer !== NONE && this.sameIdentity[writer] !== this.sameIdentity[row];
    const takesTurn = hows[write] === "unique" && isOtherRecord && this.hasTurn(answer, writer, row);
    this.addWait(writer, row, takesTurn ? NEXT_WAVE : SAME_WAVE);
    for (const reader of this.readers.get(answer) ?? []) this.addWait(reader, row, SAME_WAVE);
    this.readers.delete(answer);
    this.latestWrite[answer] = write;
    if (hows[write] === "provides") this.latestProvider[answer] = row;
  }

  private hasTurn(answer: number, writer: number, row: number): boolean {
    if (this.pushes?.[writer] !== this.pushes?.[row]) return true;
    const turns = (this.turns.get(answer) ?? 0) + 1;
    this.turns.set(answer, turns);
    return turns <= MOST_TURNS;
  }

  private addWait(earlier: number, later: number, wait: Wait): void {
    if (earlier !== NONE && earlier !== later) this.pushWait(earlier, later, wait);
  }

  private pushWait(earlier: number, later: number, wait: Wait): void {
    this.order.earlier.push(earlier);
    this.order.later.push(later);
    this.order.waits.push(wait);
  }

  private waitsFor(reading: Reading): { backward: Wait; forward: Wait } {
    const backward = { ...NEXT_WAVE, deferrable: reading.deferrable, isLink: reading.onlyLinks };
    const waits = this.sharedWaits.get(reading) ?? { backward, forward: { ...backward, forward: true } };
    this.sharedWaits.set(reading, waits);
    return waits;
  }
}
