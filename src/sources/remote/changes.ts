import { hash } from "node:crypto";
import { millisecondsOf, type Duration } from "../../http/settings.js";
import { LoadstoneError } from "../../problems/error.js";
import { fingerprintOf, KnownRows, SeenRows } from "./fingerprints.js";
import type { RemoteContext, WatermarkUpdate } from "./remote-source.js";
import { microseconds, parseStamp, stampText, type Stamp, type StampKind } from "./stamp.js";
import type { Watermark } from "./watermark.js";

export interface ChangeRules {
  field: string;
  /** Everything that decides which rows the source gives, and no secret. */
  identity: unknown[];
  overlap: Duration | undefined;
  /** Where it is known before the first row. */
  kind?: StampKind;
  /** A later stamp never moves the watermark: it is a mistake, or earlier ones are still to come. Default now. */
  ceiling?: bigint;
  /** The read shows the source at one moment. */
  snapshot?: boolean;
  /** Stamps come from the source's own running clock, so once the overlap has passed no more can appear. */
  settles?: boolean;
}

const SECOND = 1_000_000n;
const later = (a: bigint | undefined, b: bigint | undefined): bigint | undefined =>
  a === undefined || (b !== undefined && b > a) ? b : a;
const placeOf = (text: string | null | undefined): bigint | undefined => parseStamp(text ?? "")?.at;

/**
 * Tells changed rows from delivered ones during one read. The source reads every row from `from`
 * on, and every row with no stamp. The next watermark remembers only the rows of this read, so a row
 * that goes from A to B and back to A is delivered each time, even if its stamp never moves.
 */
export class Changes {
  private readonly belongsTo: string;
  private readonly previous: Watermark | undefined;
  private readonly known: KnownRows;
  private readonly seen: SeenRows;
  private readonly startedAt = Date.now();
  private readonly ceiling: bigint;
  private readonly start: bigint | undefined;
  private readonly notes: string[] = [];
  private kind: StampKind | undefined;
  private newest: bigint | undefined;

  constructor(
    private readonly rules: ChangeRules,
    { watermark, scope }: RemoteContext,
  ) {
    if (watermark && watermark.format !== 1)
      throw new LoadstoneError(
        "WATERMARK_UNREADABLE",
        "The stored watermark was written by a newer Loadstone. Upgrade, or reset the watermark.",
      );
    const identity = JSON.stringify([scope, rules.field, rules.kind, ...rules.identity]);
    this.belongsTo = hash("sha256", identity).slice(0, 32);
    this.previous = watermark?.belongsTo === this.belongsTo ? watermark : undefined;
    if (watermark && !this.previous)
      this.notes.push("The source has changed since the last run, so every row is read.");

    this.kind = rules.kind ?? this.previous?.kind ?? undefined;
    this.ceiling = rules.ceiling ?? microseconds(this.startedAt);
    this.known = new KnownRows(this.previous?.seen ?? "");
    this.seen = new SeenRows(() => (rules.snapshot ? this.behind(this.newest) : undefined));
    this.newest = placeOf(this.previous?.value);
    this.start = placeOf(this.previous?.from);
    // Someone who widens the overlap is after rows that the narrower one missed.
    if (this.overlap() > BigInt(this.previous?.overlap ?? 0) && this.start !== undefined) {
      const wider = this.behind(this.newest) ?? this.start;
      if (wider < this.start) this.start = wider;
    }
  }

  /** Whether rows that were delivered before are left out. */
  get resumed(): boolean {
    return this.previous !== undefined;
  }

  /** The lowest stamp to ask the source for; undefined for everything. */
  get from(): Stamp | undefined {
    return this.kind && this.start !== undefined ? { kind: this.kind, at: this.start } : undefined;
  }

  /** Call once for every row read. `content` is all of the row, stamp included. */
  isNew(stamp: Stamp | undefined, content: string): boolean {
    if (stamp) {
      this.kind ??= stamp.kind;
      if ((stamp.kind === "number") !== (this.kind === "number"))
        throw new LoadstoneError(
          "INCREMENTAL_INVALID",
          `${this.rules.field} has held both times and numbers. Follow another field, or reset the watermark.`,
        );
      if (this.start !== undefined && stamp.at < this.start) return false;
      if (stamp.kind === "number" || stamp.at <= this.ceiling) this.newest = later(this.newest, stamp.at);
    }
    const print = fingerprintOf(content);
    this.seen.add(print, stamp?.at);
    return !this.known.match(print);
  }

  /**
   * Call after the last row. Rows can slip between the pages of
   * a list that is changing, so with `mayHaveGaps` the next run covers this read's range once more.
   */
  finish(mayHaveGaps = false): WatermarkUpdate {
    // The last watermark less the rows that have changed since is true however much gets delivered.
    const interim = this.previous && { ...this.previous, seen: this.known.encodeMatched() };
    return { next: this.next(mayHaveGaps), interim, notes: this.notes };
  }

  private next(mayHaveGaps: boolean): Watermark {
    const { previous, newest, kind } = this;
    const moved = newest !== placeOf(previous?.value);
    const reachedAt = moved || !previous ? Date.now() : Date.parse(previous.reachedAt);
    // A row may change after the read has passed it, while a row further on carries a still later stamp.
    const readTime =
      this.rules.snapshot || kind === "number" ? 0n : microseconds(Date.now() - this.startedAt);
    let from = this.behind(mayHaveGaps ? placeOf(previous?.value) : newest, readTime);
    // Without this, every later run would pay to read the last big load again.
    if (
      this.rules.settles &&
      newest !== undefined &&
      microseconds(this.startedAt - reachedAt) > this.overlap() + SECOND
    )
      from = newest + SECOND;
    from = later(from, this.start);

    const text = (at: bigint | undefined): string | null =>
      kind && at !== undefined ? stampText({ kind, at }) : null;
    const fromText = text(from);
    return {
      format: 1,
      field: this.rules.field,
      value: text(newest),
      belongsTo: this.belongsTo,
      kind: kind ?? null,
      from: fromText,
      overlap: String(this.overlap()),
      reachedAt: new Date(reachedAt).toISOString(),
      seen: this.seen.encodeFrom(placeOf(fromText)),
    };
  }

  private behind(at: bigint | undefined, extra = 0n): bigint | undefined {
    return at === undefined ? undefined : at - this.overlap() - extra;
  }

  private overlap(): bigint {
    const { overlap, field } = this.rules;
    if (this.kind !== "number") {
      // A clock with no zone shows the same hour twice when summer time ends.
      const clockChange = this.kind === "local" ? 3600n * SECOND : 0n;
      return microseconds(millisecondsOf(overlap ?? "15m")) + clockChange;
    }
    if (overlap === undefined || Number.isInteger(overlap)) return BigInt(overlap ?? 1000);
    throw new LoadstoneError(
      "INCREMENTAL_INVALID",
      `${field} is a number, so overlap must be a whole number of its units, such as 1000, and not ${overlap}.`,
    );
  }
}
