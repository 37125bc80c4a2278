import type { RowError } from "../../problems/error.js";
import type { ObjectDescribe } from "../describe.js";
import type { Write, WriteResult } from "../write.js";
import { type History, readHistory } from "../writing/history.js";
import { KEYLESS_INSERT, type Route, router } from "../writing/routes.js";
import type { OpenRequest } from "../writing/write-log.js";
import { type GraphJob, type GraphWrite, MOST_GRAPHS, ROLLED_BACK } from "./job.js";

/** The writes of one transaction. They get their results together. */
export interface Graph {
  /** Their places in the job. */
  rows: number[];
  /** Deletes whose records have gone anyway. They are left out when it is sent again. */
  gone: Set<number>;
  /** It may have been saved, with no answer to show for it. */
  inDoubt: boolean;
  retries: number;
  /** The most graphs that its next request may have. */
  mostTogether: number;
}

const STATUS = { create: "created", update: "updated", delete: "deleted" } as const;

const CANNOT_BE_FOUND: RowError = {
  code: "ANSWER_LOST",
  message:
    "Salesforce's answer for this row's document was lost, so either all of it was saved or none. It was not sent " +
    "again: look for it in the org first. With a key on each of its steps, Loadstone settles this itself.",
};

const SAVED_WITHOUT_ID: RowError = {
  code: "ANSWER_LOST",
  message:
    "This row was saved with its document, but Salesforce's answer was lost, and with no key its record cannot " +
    "be told from others. Do not load it again.",
};

/** What is known of each graph of a job, and what may still be under way. It keeps the notes that a WriteJob keeps. */
export class GraphState {
  readonly results: (WriteResult | undefined)[];
  readonly graphs: Graph[];
  readonly openRequests: Map<string, OpenRequest>;
  readonly #byDocument = new Map<number, Graph>();
  readonly #routers = new Map<ObjectDescribe, (write: Write) => Route>();
  #requestCount = 0;

  private constructor(
    readonly job: GraphJob,
    readonly history: History,
  ) {
    const inDoubt = job.resumed && history.ending !== "stopped";
    for (const [row, { document }] of job.writes.entries()) {
      const graph = this.#byDocument.get(document);
      if (graph !== undefined) graph.rows.push(row);
      else
        this.#byDocument.set(document, {
          rows: [row],
          gone: new Set(),
          inDoubt,
          retries: 0,
          mostTogether: MOST_GRAPHS,
        });
    }
    this.graphs = [...this.#byDocument.values()];
    this.openRequests = history.requests;
    this.results = job.writes.map((_, row) => this.#asResult(row, history.results.get(row)));
    for (const graph of this.graphsOf(history.inDoubt)) graph.inDoubt = true;
    for (const { rows } of this.openRequests.values()) this.doubt(this.graphsOf(rows));
  }

  static async read(job: GraphJob): Promise<GraphState> {
    return new GraphState(job, await readHistory(job.notes));
  }

  at(row: number): GraphWrite {
    return this.job.writes[row] as GraphWrite;
  }

  graphsOf(rows: number[]): Graph[] {
    return [...new Set(rows.map((row) => this.#byDocument.get(this.at(row).document) as Graph))];
  }

  /** The graphs that have no result yet. */
  open(among = this.graphs): Graph[] {
    return among.filter(({ rows }) => this.results[rows[0] as number] === undefined);
  }

  routeOf(row: number): Route {
    const { object, write } = this.at(row);
    const route = this.#routers.get(object) ?? router(object);
    this.#routers.set(object, route);
    return route(write);
  }

  creates({ rows }: Graph): number[] {
    return rows.filter((row) => this.at(row).write.action === "create");
  }

  /** Whether sending it twice could double a record. One unique key among its creates would roll the second back. */
  canDouble(graph: Graph): boolean {
    const creates = this.creates(graph);
    return creates.length > 0 && !creates.some((row) => this.routeOf(row).key.some(({ unique }) => unique));
  }

  /** Whether the org can show what became of it: it creates nothing, or has a key that needs no new Id. */
  canBeFound(graph: Graph): boolean {
    const creates = this.creates(graph);
    const pending = new Set<unknown>(creates.flatMap((row) => this.at(row).pendingId ?? []));
    const standsAlone = (row: number): boolean =>
      this.routeOf(row) !== KEYLESS_INSERT &&
      !Object.values(this.at(row).write.values).some((value) => pending.has(value));
    return creates.length === 0 || creates.some(standsAlone);
  }

  /** Marks graphs whose request had no answer. One that cannot be looked for is never sent again. */
  doubt(graphs: Graph[]): void {
    for (const graph of this.open(graphs)) {
      graph.inDoubt = true;
      if (!this.canBeFound(graph)) this.giveUp(graph, CANNOT_BE_FOUND);
    }
  }

  /** `ids` has the new records' Ids by row. */
  succeed(graph: Graph, ids: Map<number, string>): void {
    this.#end(
      graph,
      (row) => this.at(row).write.id ?? ids.get(row) ?? { status: "unknown", error: SAVED_WITHOUT_ID },
    );
  }

  /** `errors` has those of the writes at fault, by row. */
  fail(graph: Graph, errors: Map<number, RowError>): void {
    this.#end(graph, (row) => ({ status: "failed", error: errors.get(row) ?? ROLLED_BACK }));
  }

  giveUp(graph: Graph, error: RowError): void {
    this.#end(graph, () => ({ status: "unknown", error }));
  }

  /** Logs a new request, or with `id` what has been learnt of an open one. */
  openRequest(graphs: Graph[], facts: Partial<OpenRequest> = {}): OpenRequest {
    const request: OpenRequest = {
      id: facts.id ?? `${this.history.log.attempt}.${this.#requestCount++}`,
      rows: graphs.flatMap(({ rows }) => rows),
      sentAt: Date.now(),
      commitsAtOnce: false,
      ...facts,
    };
    this.openRequests.set(request.id, request);
    this.history.log.add({ kind: "request", request });
    return request;
  }

  closeRequest({ id }: OpenRequest, kind: "answered" | "settled"): void {
    this.openRequests.delete(id);
    this.history.log.add({ kind, id });
  }

  /** Resolves once all that has been logged is durable. */
  stored(): Promise<void> {
    return this.history.log.stored();
  }

  /** One entry holds all of a graph's results, so the notes never show a part of them. */
  #end({ rows }: Graph, resultOf: (row: number) => WriteResult | string): void {
    const results = rows.map(resultOf);
    rows.forEach((row, place) => (this.results[row] = this.#asResult(row, results[place])));
    this.history.log.add({ kind: "results", rows, results });
  }

  #asResult(row: number, result: WriteResult | string | undefined): WriteResult | undefined {
    if (typeof result !== "string") return result;
    return { status: STATUS[this.at(row).write.action as keyof typeof STATUS], id: result };
  }
}
