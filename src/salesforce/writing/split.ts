import type { ApiError } from "../connection/failures.js";
import type { JobState } from "./job-state.js";
import { nextSmaller, type RequestSizes } from "./request-sizes.js";
import type { Route } from "./routes.js";
import { notTried } from "./row-errors.js";

/** Rows that failed together, and were not written. Any one of them, or their number, may be the cause. */
export interface SharedFailure {
  rows: number[];
  errors: ApiError[];
  /** A limit of Salesforce's was passed, so there may be no bad row at all. */
  isOverload: boolean;
}

/** Sends rows in one request and takes in their results, but for those that failed together. */
export type Send = (rows: number[]) => Promise<SharedFailure | undefined>;

const SAMPLES = 12;
const GOLDEN_RATIO = 0.618034;

/** Sends up to 200 rows of one route. A request that fails whole is split until the rows at fault fail alone. */
export class Splitter {
  /** Rows that need no further request in this round. */
  readonly #done = new Set<number>();
  #passed = 0;
  #failedAlone = 0;
  #hasSampled = false;

  constructor(
    private readonly state: JobState,
    private readonly route: Route,
    private readonly rows: number[],
    private readonly sizes: RequestSizes,
    private readonly send: Send,
  ) {}

  async run(): Promise<void> {
    await this.#deliver(this.rows);
  }

  /** Returns whether the rows all went in one request that did not fail. */
  async #deliver(rows: number[]): Promise<boolean> {
    let passedAtOnce = false;
    for (let left = this.#left(rows); left.length > 0; left = this.#left(left)) {
      const { size, isTrial } = await this.sizes.next(left.length);
      // Halving costs two calls a row where most rows are bad, and sending each alone costs one.
      const mostAreBad = this.#failedAlone >= SAMPLES && this.#failedAlone > this.#passed;
      const piece = left.slice(0, mostAreBad ? 1 : size);
      const failure = await this.#try(piece);
      if (failure) await this.#split(failure, piece.length === this.rows.length);
      else if (isTrial && piece.length === size) await this.sizes.trialPassed(size);
      passedAtOnce = !failure && piece.length === rows.length;
    }
    return passedAtOnce;
  }

  /** A row that was sent alone and failed is rejected here. */
  async #try(rows: number[]): Promise<SharedFailure | undefined> {
    const failure = await this.send(rows);
    const failed = new Set(failure?.rows);
    for (const row of rows) if (!failed.has(row)) this.#done.add(row);
    this.#passed += rows.length - failed.size;
    if (failure && rows.length === 1) {
      this.#failedAlone++;
      this.#reject(rows, failure.errors);
    }
    return failure;
  }

  async #split(failure: SharedFailure, isFirstRequest: boolean): Promise<void> {
    if (this.#rejectUnknownColumn(failure)) return;
    if (!isFirstRequest) await this.#sample(failure);
    const rows = this.#left(failure.rows);
    if (rows.length < 2) return;

    const size = failure.isOverload ? nextSmaller(rows.length) : Math.ceil(rows.length / 2);
    const firstPassed = await this.#deliver(rows.slice(0, size));
    const rest = rows.slice(size);
    // If the first part passed, the bad row is in the rest, which need not fail once more to show it.
    if (firstPassed && !failure.isOverload) return this.#split({ ...failure, rows: rest }, false);
    const restPassed = await this.#deliver(rest);
    if (firstPassed && restPassed) await this.sizes.passedWhenSplit(size, failure.errors[0]!.message);
  }

  /** Salesforce names a column that it does not know, so the rows that have it fail with no more requests. */
  #rejectUnknownColumn({ rows, errors: [error] }: SharedFailure): boolean {
    const field = /No such column '(\w+)'/.exec(error!.message)?.[1];
    if (field === undefined) return false;
    const carriers = this.#left(rows).filter((row) =>
      Object.hasOwn(this.state.job.writes[row]!.values, field),
    );
    this.#reject(carriers, [{ ...error!, fields: [field] }]);
    return carriers.length > 0;
  }

  /**
   * Trying every row costs a call for each when all have one fault. So while nothing has passed, rows from all
   * over go alone. If all of them fail alike, the rows with the same fields are left to a retry.
   */
  async #sample({ errors }: SharedFailure): Promise<void> {
    const untried = this.#left(this.rows);
    if (this.state.job.tryEveryRow || this.#hasSampled || this.#passed > 0 || untried.length <= 2 * SAMPLES)
      return;
    this.#hasSampled = true;
    const fieldsOf = (row: number): string => Object.keys(this.state.job.writes[row]!.values).join();
    const failing = new Set<string>();
    for (let count = 0; count < SAMPLES; count++) {
      // These steps never fall in with a pattern, such as every other row.
      const picked = untried.splice(Math.floor(((count * GOLDEN_RATIO) % 1) * untried.length), 1);
      const failure = await this.#try(picked);
      if (failure?.errors[0]!.code !== errors[0]!.code) return;
      failing.add(fieldsOf(picked[0]!));
    }
    for (const row of untried.filter((row) => failing.has(fieldsOf(row)))) {
      this.state.fail(row, notTried(SAMPLES, errors));
      this.#done.add(row);
    }
  }

  #reject(rows: number[], errors: ApiError[]): void {
    for (const row of rows) {
      this.state.reject(row, errors, this.route);
      this.#done.add(row);
    }
  }

  #left(rows: number[]): number[] {
    return rows.filter((row) => !this.#done.has(row));
  }
}
