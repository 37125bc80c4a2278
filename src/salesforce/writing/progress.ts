import { LoadstoneError } from "../../problems/error.js";
import type { ApiError } from "../connection/failures.js";
import type { Notes, WriteJob, WriteResult } from "../write.js";
import { router, type Route } from "./routes.js";
import { isLock, rowError } from "./row-errors.js";

const SAVED = "results";

export async function readNote<T>(notes: Notes, name: string): Promise<T | undefined> {
  const note = await notes.get<T & { format: number }>(name);
  if (!note || note.format === 1) return note ?? undefined;
  throw new LoadstoneError(
    "LEDGER_TOO_NEW",
    "This run was started by a newer Loadstone. Upgrade this one before it goes on with the run.",
  );
}

export function writeNote(notes: Notes, name: string, content: object): Promise<void> {
  return notes.put(name, { format: 1, ...content });
}

/** What is known of each write of a job, by its place in the job. Both writers read answers through it. */
export class Progress {
  readonly results: (WriteResult | undefined)[];
  /** Why a write that has no result yet was turned away. It fails with this if the lock never lifts. */
  readonly locks = new Map<number, ApiError[]>();
  readonly #inDoubt: Uint8Array;
  readonly #route: ReturnType<typeof router>;
  readonly #insteadOf = new Map<Route, Route>();

  constructor(readonly job: WriteJob) {
    this.results = new Array<WriteResult | undefined>(job.writes.length).fill(undefined);
    this.#inDoubt = new Uint8Array(job.writes.length).fill(job.resumed ? 1 : 0);
    this.#route = router(job.object);
  }

  /** Runs a writer. If it has to stop, what it learnt is saved, so that the next attempt does not send it again. */
  static async of(job: WriteJob, write: (progress: Progress) => Promise<void>): Promise<WriteResult[]> {
    const progress = new Progress(job);
    const saved = job.resumed && (await readNote<{ results: (WriteResult | null)[] }>(job.notes, SAVED));
    if (saved) saved.results.forEach((result, row) => (progress.results[row] = result ?? undefined));
    try {
      await write(progress);
    } catch (error) {
      // Without this note the next attempt is slower but as safe, so the first error is the one to report.
      if (progress.results.some(Boolean))
        await writeNote(job.notes, SAVED, { results: progress.#certainResults() }).catch(() => {});
      throw error;
    }
    return progress.results as WriteResult[];
  }

  open(): number[] {
    const rows: number[] = [];
    for (let row = 0; row < this.results.length; row++) if (!this.results[row]) rows.push(row);
    return rows;
  }

  routeOf(row: number): Route {
    const route = this.#route(this.job.writes[row]!);
    return this.#insteadOf.get(route) ?? route;
  }

  /** The rows of each route, with those that share a parent next to each other. */
  byRoute(rows: number[]): Map<Route, number[]> {
    const { writes } = this.job;
    const groups = new Map<Route, number[]>();
    for (const row of rows) {
      const route = this.routeOf(row);
      if (!groups.get(route)?.push(row)) groups.set(route, [row]);
    }
    for (const group of groups.values())
      group.sort((a, b) => {
        const first = writes[a]!.parent ?? "";
        const second = writes[b]!.parent ?? "";
        return first === second ? 0 : first < second ? -1 : 1;
      });
    return groups;
  }

  /** Whether the write may already have been carried out, with no answer to show for it. */
  isInDoubt(row: number): boolean {
    return this.#inDoubt[row] === 1;
  }

  setDoubt(rows: Iterable<number>, inDoubt: boolean): void {
    for (const row of rows) this.#inDoubt[row] = inDoubt ? 1 : 0;
  }

  /** A repeated upsert can be refused because the first one worked: it now updates a create-only field. */
  mayHaveFailedFalsely(row: number): boolean {
    return this.results[row]?.status === "failed" && this.isInDoubt(row) && this.routeOf(row).key.length > 0;
  }

  succeed(row: number, id: string, created: boolean): void {
    const { action } = this.job.writes[row]!;
    if (action === "delete") this.results[row] = { status: "deleted", id };
    // When in doubt, the record that an upsert found is the one that its first attempt made.
    else if (action === "create" && (created || this.isInDoubt(row)))
      this.results[row] = { status: "created", id };
    else this.results[row] = { status: "updated", id };
  }

  /** Takes in Salesforce's errors for a write. It stays open if sending it again can help. */
  reject(row: number, errors: ApiError[], sentBy: Route): void {
    const { action, id = "" } = this.job.writes[row]!;
    const has = (code: string): boolean => errors.some((error) => error.code === code);
    // Some objects skip the Recycle Bin, and a record that is gone from there too has an unknown Id.
    const gone = has("ENTITY_IS_DELETED") || (this.isInDoubt(row) && has("INVALID_CROSS_REFERENCE_KEY"));
    if (action === "delete" && gone) this.succeed(row, id, false);
    else if (errors.some(isLock)) this.locks.set(row, errors);
    // An upsert on a key that is not unique needs that permission. An insert does not.
    else if (sentBy.operation === "upsert" && errors.some((error) => /view all data/i.test(error.message))) {
      if (!this.#insteadOf.has(sentBy)) this.#insteadOf.set(sentBy, { ...sentBy, operation: "insert" });
    } else this.fail(row, errors);
  }

  fail(row: number, errors: ApiError[]): void {
    this.results[row] = { status: "failed", error: rowError(errors, this.job.writes[row]!) };
  }

  #certainResults(): (WriteResult | null)[] {
    return this.results.map((result, row) => (this.mayHaveFailedFalsely(row) ? null : (result ?? null)));
  }
}
