import { type ApiError, Refusal, Setback } from "../connection/failures.js";
import type { Org } from "../org.js";
import { inParallel } from "../parallel.js";
import { BRIEF_WAIT_MS } from "../writing/open-requests.js";
import { INTERNAL_ERROR, isOverload, passingError } from "../writing/passing-errors.js";
import { type RoundEnd, sendInRounds } from "../writing/rounds.js";
import { rowError } from "../writing/row-errors.js";
import type { OpenRequest } from "../writing/write-log.js";
import { lookFor } from "./look-for.js";
import { type GraphAnswer, graphRequests, inRequests } from "./request.js";
import { settleGraphs } from "./settle.js";
import type { Graph, GraphState } from "./state.js";

/** Statuses that a single document, or the request's size, can cause. */
const WORTH_SPLITTING = [400, 413];
const UNEXPLAINED: ApiError = { code: "PROCESSING_HALTED", message: "Salesforce gave no reason", fields: [] };

type Errors = Map<number, ApiError[]>;

/** Sends a job's open graphs. */
export class GraphSender {
  readonly #requestFor: ReturnType<typeof graphRequests>;
  /** Why a request of this round has no answer, if one has none. */
  #loss: Setback | undefined;
  /** Whether a graph of this round met an error that passes. */
  #needsPause = false;

  constructor(
    private readonly org: Org,
    private readonly state: GraphState,
  ) {
    this.#requestFor = graphRequests(state, org.settings.apiVersion);
  }

  finish(): Promise<void> {
    return sendInRounds(this.org, {
      open: () => this.state.open(),
      sendRound: (open) => this.#sendRound(open),
      settle: () => settleGraphs(this.org, this.state, "resend"),
    });
  }

  async #sendRound(open: Graph[]): Promise<RoundEnd> {
    this.#loss = undefined;
    this.#needsPause = false;
    await inParallel(this.org, inRequests(this.state, open), (org, graphs) => this.#send(org, graphs));
    return { loss: this.#loss, needsPause: this.#needsPause };
  }

  async #send(org: Org, graphs: Graph[]): Promise<void> {
    const { state } = this;
    let request!: OpenRequest;
    let answers: GraphAnswer[];
    try {
      answers = await org.request({
        ...this.#requestFor(graphs),
        onSending() {
          request = state.openRequest(graphs);
          return state.stored();
        },
        async onFailure(mayHaveRun) {
          if (mayHaveRun) return;
          state.closeRequest(request, "answered");
          await state.stored();
        },
      });
    } catch (error) {
      if (error instanceof Refusal) return this.#takeRefusal(graphs, error);
      if (error instanceof Setback) return this.#takeSetback(org, graphs, request, error);
      throw error;
    }
    await this.#takeAnswers(org, graphs, answers);
    state.closeRequest(request, "answered");
    // After a crash, the Ids of records with no key are nowhere else.
    await state.stored();
  }

  async #takeAnswers(org: Org, graphs: Graph[], answers: GraphAnswer[]): Promise<void> {
    const { state } = this;
    const refused = new Map<Graph, Errors>();
    for (const [place, answer] of answers.entries()) {
      const graph = graphs[place] as Graph;
      if ("ids" in answer) state.succeed(graph, answer.ids);
      else if (answer.errors.size > 0) refused.set(graph, answer.errors);
    }
    // After 15 failures Salesforce leaves the other graphs untried, and they only have to go again.
    // If it tried none, the same request would be halted again.
    const [first] = answers;
    if (refused.size === 0 && first && "errors" in first && state.open(graphs).length === graphs.length)
      return this.#splitOrReject(graphs, [first.halted ?? UNEXPLAINED]);

    // A graph that is sent again can be refused because its first attempt worked.
    const repeated = [...refused.keys()].filter((graph) => graph.inDoubt && state.canBeFound(graph));
    await lookFor(org, state, repeated);
    for (const graph of state.open([...refused.keys()])) {
      const errors = refused.get(graph) as Errors;
      // Whether the graphs of a request share Apex limits is not documented.
      if (graphs.length > 1 && isOverload([...errors.values()].flat()))
        graph.mostTogether = Math.ceil(graphs.length / 2);
      else this.#reject(graph, errors);
    }
  }

  /** The graph stays open if sending it again can help. */
  #reject(graph: Graph, errors: Errors): void {
    const { state } = this;
    const gone = [...errors].filter(([row, own]) => this.#deletesWhatHasGone(row, own));
    if (gone.length > 0) {
      for (const [row] of gone) graph.gone.add(row);
      if (graph.gone.size === graph.rows.length) state.succeed(graph, new Map());
    } else if (graph.retries < (passingError([...errors.values()].flat())?.retries ?? 0)) {
      graph.retries++;
      this.#needsPause = true;
    } else {
      const explained = [...errors].map(
        ([row, own]) => [row, rowError(own, state.at(row).write, state.at(row).object)] as const,
      );
      state.fail(graph, new Map(explained));
    }
  }

  #deletesWhatHasGone(row: number, errors: ApiError[]): boolean {
    const isGone = ({ code }: ApiError): boolean => code === "ENTITY_IS_DELETED" || code === "NOT_FOUND";
    return this.state.at(row).write.action === "delete" && errors.some(isGone);
  }

  /** For errors that name no write. They go to the first row of the document that has them alone. */
  #splitOrReject(graphs: Graph[], errors: ApiError[]): void {
    for (const graph of this.state.open(graphs))
      if (graphs.length > 1) graph.mostTogether = Math.ceil(graphs.length / 2);
      else this.#reject(graph, new Map([[graph.rows[0] as number, errors]]));
  }

  #takeRefusal(graphs: Graph[], refusal: Refusal): void {
    const { status, code, message } = refusal;
    // Anything else says nothing about the documents, and would meet every later request too.
    if (!WORTH_SPLITTING.includes(status) && !passingError(refusal.errors)) throw refusal;
    const errors = refusal.errors.length > 0 ? refusal.errors : [{ code, message, fields: [] }];
    if (!passingError(errors)?.concernsOrg) return this.#splitOrReject(graphs, errors);
    for (const graph of graphs) this.#reject(graph, new Map([[graph.rows[0] as number, errors]]));
  }

  async #takeSetback(org: Org, graphs: Graph[], request: OpenRequest, setback: Setback): Promise<void> {
    const { state } = this;
    org.log?.warn(`${graphs.length} documents had no usable answer (${setback.message})`);
    state.doubt(graphs);
    if (setback.status === 500) {
      // The request is over. One document may have caused the error, after others were saved.
      await lookFor(org, state, state.open(graphs));
      const message = `Salesforce answered with an internal error (${setback.message})`;
      this.#splitOrReject(graphs, [{ code: INTERNAL_ERROR, message, fields: [] }]);
      state.closeRequest(request, "settled");
      return;
    }
    // 503 is an outage. Unlike silence, or a gateway's 502 or 504, it is Salesforce's last word on the request.
    if (setback.status === 503) {
      const longestWaitMs = graphs.some((graph) => state.canDouble(graph)) ? BRIEF_WAIT_MS : 0;
      state.openRequest(graphs, { ...request, longestWaitMs });
    }
    this.#loss = setback;
  }
}
