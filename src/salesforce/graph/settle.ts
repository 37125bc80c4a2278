import type { RowError } from "../../problems/error.js";
import type { Org } from "../org.js";
import {
  type Afterwards,
  BRIEF_WAIT_MS,
  type Deadlines,
  type Unanswered,
  waitOut,
} from "../writing/open-requests.js";
import type { OpenRequest } from "../writing/write-log.js";
import { lookFor } from "./look-for.js";
import type { Graph, GraphState } from "./state.js";

const PARTLY_FOUND: RowError = {
  code: "ANSWER_LOST",
  message:
    "Salesforce's answer for this row's document was lost. The org now has records with some of its keys, but " +
    "not the document as it was sent, so a trigger or another writer has been at work. Check it, and load it again.",
};

/**
 * Waits until none of the job's open requests can still land, and gives a result to the graphs that did.
 * Each graph commits alone, so one that shows says nothing of the others in its request.
 */
export async function settleGraphs(org: Org, state: GraphState, afterwards: Afterwards): Promise<void> {
  const openIn = ({ rows }: OpenRequest): Graph[] => state.open(state.graphsOf(rows));

  async function lookOnce(deadlines: Deadlines): Promise<void> {
    const lookedAt = Date.now();
    const partlyFound = await lookFor(org, state, [...new Set([...deadlines.keys()].flatMap(openIn))]);
    for (const [request, deadline] of deadlines) {
      const open = openIn(request);
      if (open.length > 0 && lookedAt < deadline) continue;
      // One may have committed between two queries of that look. One more decides.
      const unclear = open.filter((graph) => partlyFound.includes(graph));
      for (const graph of await lookFor(org, state, unclear)) state.giveUp(graph, PARTLY_FOUND);
      state.closeRequest(request, "settled");
      deadlines.delete(request);
    }
  }

  const unanswered: Unanswered = {
    requests: state.openRequests.values(),
    canDouble: (request) => openIn(request).some((graph) => state.canDouble(graph)),
    lookOnce,
    describe(requests) {
      const { length } = requests.flatMap(openIn);
      return length === 1 ? "1 document" : `${length.toLocaleString("en-US")} documents`;
    },
  };
  await waitOut(org, unanswered, afterwards);
}

/** After a crash the notes may lack requests, as a store can lose its last second. So the rest is looked for too. */
export function suspectUnloggedGraphs(state: GraphState): void {
  const logged = new Set([...state.openRequests.values()].flatMap(({ rows }) => state.graphsOf(rows)));
  const graphs = state.open().filter((graph) => !logged.has(graph) && state.canBeFound(graph));
  const longestWaitMs = graphs.some((graph) => state.canDouble(graph)) ? BRIEF_WAIT_MS : 0;
  if (graphs.length > 0) state.openRequest(graphs, { longestWaitMs });
}
