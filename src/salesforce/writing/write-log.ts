import { LoadstoneError } from "../../problems/error.js";
import type { Notes, WriteResult } from "../write.js";

/** Writes that went out, and may be saved although no answer says so. */
export interface OpenRequest {
  id: string;
  rows: number[];
  sentAt: number;
  /** One transaction, so that one record in the org shows that it is over. */
  commitsAtOnce: boolean;
  /** Set when there is reason to wait less than SF_SETTLE_SECONDS. */
  longestWaitMs?: number;
}

/** A job is started only after "uploaded" is stored, so one that is only "created" has written nothing and never will. */
export type OpenJob = { id: string; stage: "created" } | { id: string; stage: "uploaded"; rows: number[] };

export type LogEntry =
  /** Stored before the request goes out. A later entry with the same id replaces it. */
  | { kind: "request"; request: OpenRequest }
  /** "settled": it can no longer land, but which of its rows it wrote is not certain. */
  | { kind: "answered" | "settled"; id: string }
  | { kind: "job"; job: OpenJob }
  | { kind: "jobEnded"; id: string }
  /** An Id alone is the write's usual result: a create that created, and so on. */
  | { kind: "results"; rows: number[]; results: (WriteResult | string)[] }
  /** An attempt that has "begun" and not "stopped" died, and the store may have lost its last notes. */
  | { kind: "begun" | "stopped" };

const FORMAT = 2;
const GATHER_MS = 200;

export async function readNote<T>(notes: Notes, name: string): Promise<T | undefined> {
  const note = await notes.get<T & { format: number }>(name);
  if (!note || note.format <= FORMAT) return note ?? undefined;
  throw new LoadstoneError(
    "LEDGER_TOO_NEW",
    "This run was started by a newer Loadstone. Upgrade this one before it goes on with the run.",
  );
}

const noteName = (attempt: number, place: number): string => `writes-${attempt}-${place}`;

/**
 * What a job has sent and learnt, kept in its notes. Each attempt has its own series of notes, so that a
 * worker which was only slow cannot overwrite those of the one that took over.
 */
export class WriteLog {
  #count = 0;
  #waiting: LogEntry[] = [];
  /** Whether a note that will take the waiting entries is already next in line. */
  #isQueued = false;
  #storing = Promise.resolve();
  #timer: NodeJS.Timeout | undefined;

  private constructor(
    private readonly notes: Notes,
    readonly attempt: number,
  ) {}

  static async open(notes: Notes): Promise<{ log: WriteLog; earlier: LogEntry[] }> {
    const earlier: LogEntry[] = [];
    for (let attempt = 0; ; attempt++) {
      let place = 0;
      for (; ; place++) {
        const note = await readNote<{ entries: LogEntry[] }>(notes, noteName(attempt, place));
        if (note === undefined) break;
        earlier.push(...note.entries);
      }
      if (place === 0) return { log: new WriteLog(notes, attempt), earlier };
    }
  }

  /** Each note costs a sync to disk, so an entry waits a moment for others to share one with. */
  add(entry: LogEntry): void {
    this.#waiting.push(entry);
    // If this fails, the next call of stored() reports it.
    this.#timer ??= setTimeout(() => void this.stored().catch(() => {}), GATHER_MS);
  }

  /** Resolves once every entry so far is durable. Nothing is stored after a failure, so the series has no gap. */
  stored(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#waiting.length > 0 && !this.#isQueued) {
      this.#isQueued = true;
      this.#storing = this.#storing.then(() => this.#storeWaiting());
    }
    return this.#storing;
  }

  #storeWaiting(): Promise<void> {
    const entries = this.#waiting;
    this.#waiting = [];
    this.#isQueued = false;
    return this.notes.put(noteName(this.attempt, this.#count++), { format: FORMAT, entries });
  }
}
