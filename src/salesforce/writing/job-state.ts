import type { RowError } from "../../problems/error.js";
import type { ApiError } from "../connection/failures.js";
import type { WriteJob, WriteResult } from "../write.js";
import { readHistory, type History } from "./history.js";
import { passingError } from "./passing-errors.js";
import { isDelete, KEYLESS_INSERT, router, type Route } from "./routes.js";
import { ANSWER_LOST, rowError } from "./row-errors.js";
import type { LogEntry, OpenJob, OpenRequest } from "./write-log.js";

const USUAL_STATUS = {
  create: "created",
  update: "updated",
  delete: "deleted",
  hardDelete: "deleted",
  undelete: "created",
} as const;

/** What is known of each write of a job, by its place in the job, and what may still be under way in the org. */
export class JobState {
  readonly results: (WriteResult | undefined)[];
  readonly openRequests: Map<string, OpenRequest>;
  readonly openJobs: Map<string, OpenJob>;
  readonly #inDoubt: Uint8Array;
  readonly #retries: Uint8Array;
  readonly #route: ReturnType<typeof router>;
  readonly #insteadOf = new Map<Route, Route>();
  readonly #unlogged = new Set<number>();
  #requestCount = 0;

  private constructor(
    readonly job: WriteJob,
    readonly history: History,
  ) {
    const { length } = job.writes;
    this.results = new Array<WriteResult | undefined>(length).fill(undefined);
    this.openRequests = history.requests;
    this.openJobs = history.jobs;
    this.#inDoubt = new Uint8Array(length).fill(job.resumed && history.ending !== "stopped" ? 1 : 0);
    this.#retries = new Uint8Array(length);
    this.#route = router(job.object);

    for (const [row, result] of history.results)
      this.results[row] =
        typeof result === "string" ? { status: this.#usualStatus(row), id: result } : result;
    this.doubt(history.inDoubt);
    for (const { rows } of this.openRequests.values()) this.doubt(rows);
    for (const request of this.keylessRequests()) this.giveUpOn(request);
  }

  static async read(job: WriteJob): Promise<JobState> {
    return new JobState(job, await readHistory(job.notes));
  }

  isOpen(row: number): boolean {
    return this.results[row] === undefined;
  }

  /** The rows that have no result yet. */
  open(among: number[] = [...this.results.keys()]): number[] {
    return among.filter((row) => this.isOpen(row));
  }

  routeOf(row: number): Route {
    const route = this.#route(this.job.writes[row]!);
    return this.#insteadOf.get(route) ?? route;
  }

  /** The rows of each route, with those that share a parent next to each other. */
  byRoute(rows: number[]): Map<Route, number[]> {
    const groups = new Map<Route, number[]>();
    for (const row of rows) {
      const route = this.routeOf(row);
      const group = groups.get(route);
      if (group) group.push(row);
      else groups.set(route, [row]);
    }
    for (const group of groups.values()) group.sort((a, b) => this.#compareParents(a, b));
    return groups;
  }

  /** Marks writes that may have been carried out, with no answer to show for it. */
  doubt(rows: number[]): void {
    for (const row of rows) this.#inDoubt[row] = 1;
  }

  /** A repeated create can be refused because the first one worked: as a duplicate, or for a create-only field. */
  mayHaveFailedFalsely(row: number): boolean {
    // So can an undelete, and even a first one, if its record has just come back with its parent.
    if (this.job.writes[row]!.action === "undelete") return this.results[row]?.status === "failed";
    if (this.#inDoubt[row] === 0) return false;
    return this.results[row]?.status === "failed" && this.routeOf(row).key.length > 0;
  }

  succeed(row: number, id: string, created: boolean): void {
    // When in doubt, the record that an upsert found is the one that its first attempt made.
    const foundAnother = this.job.writes[row]!.action === "create" && !created && this.#inDoubt[row] === 0;
    this.#setResult(row, { status: foundAnother ? "updated" : this.#usualStatus(row), id });
  }

  /** Takes in Salesforce's errors for a write. It stays open if sending it again can help. */
  reject(row: number, errors: ApiError[], sentBy: Route): void {
    const write = this.job.writes[row]!;
    const has = (code: string): boolean => errors.some((error) => error.code === code);
    // Some objects skip the Recycle Bin, and a record that is gone from there too has an unknown Id.
    const gone = has("ENTITY_IS_DELETED") || (this.#inDoubt[row] === 1 && has("INVALID_CROSS_REFERENCE_KEY"));
    if (isDelete(write) && gone) this.succeed(row, write.id ?? "", false);
    else if (this.#retries[row]! < (passingError(errors)?.retries ?? 0)) this.#retries[row]!++;
    // An upsert on a key that is not unique needs that permission. An insert does not.
    else if (sentBy.operation === "upsert" && errors.some((error) => /view all data/i.test(error.message))) {
      if (!this.#insteadOf.has(sentBy)) this.#insteadOf.set(sentBy, { ...sentBy, operation: "insert" });
    } else this.fail(row, rowError(errors, write, this.job.object));
  }

  fail(row: number, error: RowError, status: "failed" | "unknown" = "failed"): void {
    this.#setResult(row, { status, error });
  }

  keylessRequests(): OpenRequest[] {
    return [...this.openRequests.values()].filter(({ rows }) => this.routeOf(rows[0]!) === KEYLESS_INSERT);
  }

  /** Nothing in the org can show whether an insert with no key arrived, so such a request is not waited for. */
  giveUpOn(keyless: OpenRequest): void {
    for (const row of this.open(keyless.rows)) this.fail(row, ANSWER_LOST, "unknown");
  }

  /** Logs a new request, or with `id` what has been learnt of an open one. */
  openRequest(facts: Omit<OpenRequest, "id"> & { id?: string }): OpenRequest {
    const request = { ...facts, id: facts.id ?? `${this.history.log.attempt}.${this.#requestCount++}` };
    this.openRequests.set(request.id, request);
    this.log({ kind: "request", request });
    return request;
  }

  closeRequest({ id, rows }: OpenRequest, kind: "answered" | "settled"): void {
    if (kind === "settled") this.doubt(rows);
    this.openRequests.delete(id);
    this.log({ kind, id });
  }

  openJob(job: OpenJob): void {
    this.openJobs.set(job.id, job);
    this.log({ kind: "job", job });
  }

  closeJob(id: string): void {
    this.openJobs.delete(id);
    this.log({ kind: "jobEnded", id });
  }

  /** New results go before the entry, so that the log never closes a request and lacks what came of it. */
  log(entry: LogEntry): void {
    this.logResults();
    this.history.log.add(entry);
  }

  /** With `all`, also the failures that were in doubt, once they have been checked. */
  logResults(all = false): void {
    const rows = [...this.#unlogged].filter((row) => all || !this.mayHaveFailedFalsely(row));
    if (rows.length === 0) return;
    const results = rows.map((row) => {
      this.#unlogged.delete(row);
      const result = this.results[row]!;
      return "id" in result && result.status === this.#usualStatus(row) ? result.id : result;
    });
    this.history.log.add({ kind: "results", rows, results });
  }

  /** Resolves once all that has been logged is durable. */
  stored(): Promise<void> {
    return this.history.log.stored();
  }

  #setResult(row: number, result: WriteResult): void {
    this.results[row] = result;
    this.#unlogged.add(row);
  }

  #usualStatus(row: number): "created" | "updated" | "deleted" {
    return USUAL_STATUS[this.job.writes[row]!.action];
  }

  #compareParents(a: number, b: number): number {
    const first = this.job.writes[a]!.parent ?? "";
    const second = this.job.writes[b]!.parent ?? "";
    if (first === second) return 0;
    return first < second ? -1 : 1;
  }
}
