import { Refusal, Setback } from "../connection/failures.js";
import { FULL_REQUEST } from "../connection/request-size.js";
import type { Org } from "../org.js";
import { inChunks, inParallel } from "../parallel.js";
import { collectionRequests, type Saved } from "./collection-request.js";
import type { JobState } from "./job-state.js";
import { BRIEF_WAIT_MS } from "./open-requests.js";
import { INTERNAL_ERROR, isOverload, mayBeShared, passingError } from "./passing-errors.js";
import { readBack } from "./read-back.js";
import { RequestSizes } from "./request-sizes.js";
import { type RoundEnd, sendInRounds } from "./rounds.js";
import { canDouble, KEYLESS_INSERT, type Route } from "./routes.js";
import { settleRequests } from "./settle.js";
import { Splitter, type SharedFailure } from "./split.js";
import { undeleteRequest } from "./undelete-request.js";
import type { OpenRequest } from "./write-log.js";

/** Statuses that a single record, or the request's size, can cause. */
const WORTH_SPLITTING = [400, 413, 414, 431];
/** Files share a request up to this many characters of base64. A larger one goes alone. */
const MOST_FILE_CONTENT = 10_000_000;

/** Sends a job's open writes through sObject Collections, and undeletes through SOAP. */
export class RestSender {
  readonly #requestFor: ReturnType<typeof collectionRequests>;
  readonly #sizes: RequestSizes;
  /** Why a request of this round has no answer, if one has none and its rows are still open. */
  #loss: Setback | undefined;

  constructor(
    private readonly org: Org,
    private readonly state: JobState,
  ) {
    this.#requestFor = collectionRequests(state.job);
    this.#sizes = new RequestSizes(org, state.job.object.name);
  }

  /** Gives a result to every write that has none. */
  finish(): Promise<void> {
    return sendInRounds(this.org, {
      open: () => this.state.open(),
      sendRound: (open) => this.#sendRound(open),
      settle: () => settleRequests(this.org, this.state, "resend"),
    });
  }

  async #sendRound(open: number[]): Promise<RoundEnd> {
    this.#loss = undefined;
    const chunks = [...this.state.byRoute(open)].flatMap(([route, rows]) =>
      this.#inRequests(rows).map((chunk) => ({ route, rows: chunk })),
    );
    await inParallel(this.org, chunks, (org, { route, rows }) =>
      new Splitter(this.state, route, rows, this.#sizes, (piece) => this.#send(org, route, piece)).run(),
    );
    const left = this.state.open(open).length;
    if (left > 0 && this.#loss === undefined)
      this.org.log?.info(`${left} records were locked or met another error that passes; sending them again`);
    return { loss: this.#loss, needsPause: left > 0 };
  }

  #inRequests(rows: number[]): number[][] {
    const { object, writes } = this.state.job;
    const files = object.fields.filter((field) => field.type === "base64");
    if (files.length === 0) return inChunks(rows, FULL_REQUEST);
    const requests: number[][] = [];
    let content = 0;
    for (const row of rows) {
      const length = files.reduce((sum, { name }) => sum + String(writes[row]!.values[name] ?? "").length, 0);
      const last = requests.at(-1);
      if (last && last.length < FULL_REQUEST && content + length <= MOST_FILE_CONTENT) {
        last.push(row);
        content += length;
      } else {
        requests.push([row]);
        content = length;
      }
    }
    return requests;
  }

  async #send(org: Org, route: Route, rows: number[]): Promise<SharedFailure | undefined> {
    const { state } = this;
    const writes = rows.map((row) => state.job.writes[row]!);
    let request!: OpenRequest;
    try {
      const saved = await org.request({
        ...(route.operation === "undelete"
          ? undeleteRequest(org, state.job.object.name, writes)
          : this.#requestFor(route, writes)),
        onSending() {
          request = state.openRequest({ rows, sentAt: Date.now(), commitsAtOnce: true });
          return state.stored();
        },
        async onFailure(mayHaveRun) {
          if (mayHaveRun) return state.doubt(rows);
          state.closeRequest(request, "answered");
          await state.stored();
        },
      });
      const shared = this.#takeResults(route, rows, saved);
      state.closeRequest(request, "answered");
      // After a crash other records can be looked for, but of these the note is all there is.
      if (route === KEYLESS_INSERT) await state.stored();
      return shared;
    } catch (error) {
      if (error instanceof Refusal) return this.#takeRefusal(route, rows, error);
      if (error instanceof Setback) return this.#takeSetback(org, route, request, error);
      throw error;
    }
  }

  #takeResults(route: Route, rows: number[], saved: Saved[]): SharedFailure | undefined {
    let shared: SharedFailure | undefined;
    saved.forEach((result, place) => {
      const row = rows[place]!;
      if (!("errors" in result)) this.state.succeed(row, result.id, result.created);
      else if (!mayBeShared(result.errors)) this.state.reject(row, result.errors, route);
      else {
        shared ??= { rows: [], errors: result.errors, isOverload: isOverload(result.errors) };
        shared.rows.push(row);
      }
    });
    return shared;
  }

  #takeRefusal(route: Route, rows: number[], refusal: Refusal): SharedFailure | undefined {
    const { status, code, message } = refusal;
    const worthSplitting = WORTH_SPLITTING.includes(status);
    // A proxy or a redirect says nothing about the rows, and would meet every later request too.
    if (refusal.errors.length === 0 && !worthSplitting) throw refusal;
    const errors = refusal.errors.length > 0 ? refusal.errors : [{ code, message, fields: [] }];
    if (isOverload(errors)) return { rows, errors, isOverload: true };
    if (worthSplitting && !passingError(errors)?.concernsOrg) return { rows, errors, isOverload: false };
    for (const row of rows) this.state.reject(row, errors, route);
    return undefined;
  }

  async #takeSetback(
    org: Org,
    route: Route,
    request: OpenRequest,
    setback: Setback,
  ): Promise<SharedFailure | undefined> {
    const { state } = this;
    org.log?.warn(`${request.rows.length} writes had no usable answer (${setback.message})`);
    if (route === KEYLESS_INSERT) {
      state.giveUpOn(request);
      state.closeRequest(request, "settled");
      return undefined;
    }
    if (setback.status === 500) {
      // The request is over, and one row may have caused the error. Whether it committed first is not documented.
      if (canDouble(route)) await readBack(org, state, request.rows);
      state.closeRequest(request, "settled");
      const rows = state.open(request.rows);
      const message = `Salesforce answered with an internal error (${setback.message})`;
      const errors = [{ code: INTERNAL_ERROR, message, fields: [] }];
      return rows.length > 0 ? { rows, errors, isOverload: isOverload(errors) } : undefined;
    }
    // 503 is an outage. Unlike silence, or a gateway's 502 or 504, it is Salesforce's last word on the request.
    if (setback.status === 503)
      state.openRequest({ ...request, longestWaitMs: canDouble(route) ? BRIEF_WAIT_MS : 0 });
    this.#loss = setback;
    return undefined;
  }
}
