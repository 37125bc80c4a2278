import { isObject } from "../data/draft.js";
import type { Store } from "../data/store.js";
import { ApiError, badJson, notFound } from "../errors.js";
import type { ApiRequest, Call, Reply } from "./call.js";
import { ROLLED_BACK, runAllOrNone } from "./composite.js";
// prettier-ignore
import {
  halted, invalidUrl, printReplies, readSubrequests, subjectOf, type Planner, type Subrequest,
} from "./subrequests.js";

const FIRST_VERSION = 50;
const MAX_GRAPHS = 75;
const MAX_NODES = 500;
const MAX_KINDS = 15;
const MAX_DEPTH = 15;
const MAX_FAILED_GRAPHS = 14;
const GRAPH_ID = /^[A-Za-z0-9][^.]{0,38}$/;
/** One record: an object alone, with an Id, or with a key and its value. */
const NODE_URL = /^\/services\/data\/v([\d.]+)\/sobjects\/(\w+)(?:\/[^/?]+){0,2}\/?(?:\?|$)/;
const TOO_MANY_KINDS = halted("Limit of number of types of operations in a Graph call reached.");
const TOO_MANY_FAILURES = halted("Processing was halted because too many graphs have failed.");

interface Graph {
  graphId: string;
  nodes: Subrequest[];
  /** The same nodes, in the order in which they run. */
  schedule: Subrequest[];
}

/** …/composite/graph. Each graph commits or rolls back alone. */
export function planGraph(store: Store, request: ApiRequest, plan: Planner): Call {
  if (request.version < FIRST_VERSION) throw notFound();
  const body = request.json();
  if (!isObject(body) || !Array.isArray(body.graphs)) throw badJson("The body needs a graphs list");
  if (body.graphs.length > MAX_GRAPHS) throw overLimit("graphs", MAX_GRAPHS);
  const graphs = body.graphs.map((sent) => readGraph(sent, request.version, plan));
  if (new Set(graphs.map(({ graphId }) => graphId)).size < graphs.length)
    throw new ApiError("INVALID_INPUT", "Duplicate graphId provided in the request");
  const nodes = graphs.flatMap((graph) => graph.nodes);
  if (nodes.length > MAX_NODES) throw overLimit("nodes", MAX_NODES);
  const hasTooManyKinds = new Set(nodes.map(kindOf)).size > MAX_KINDS;

  return {
    ...subjectOf("graph", nodes),
    run(exchange) {
      let failures = 0;
      const answers = graphs.map((graph) => {
        if (hasTooManyKinds) return printGraph(graph, false, () => TOO_MANY_KINDS);
        if (failures > MAX_FAILED_GRAPHS) return printGraph(graph, false, () => TOO_MANY_FAILURES);
        const { committed, replies } = runAllOrNone(store, graph.schedule, exchange);
        if (!committed) failures++;
        return printGraph(graph, committed, (id) => replies.get(id) ?? ROLLED_BACK);
      });
      return { status: 200, body: `{"graphs":[${answers.join(",")}]}` };
    },
  };
}

function readGraph(sent: unknown, version: number, plan: Planner): Graph {
  if (!isObject(sent) || typeof sent.graphId !== "string" || !GRAPH_ID.test(sent.graphId))
    throw badJson("A graphId starts with a letter or digit, has no full stop, and is under 40 characters");
  const nodes = readSubrequests(sent.compositeRequest, version, plan);
  for (const { url, call, headers } of nodes) {
    if (!NODE_URL.test(url) || call.routes.includes("describe")) throw invalidUrl(url);
    if (Object.keys(headers).length > 0) throw badJson("A node of a graph cannot have httpHeaders");
  }
  return { graphId: sent.graphId, nodes, schedule: scheduleOf(nodes) };
}

/**
 * Only a reference orders two nodes. So that no client counts on more, nodes run by their depth and
 * not as listed, and at each depth the deletes come last.
 */
function scheduleOf(nodes: Subrequest[]): Subrequest[] {
  const depths = new Map<string, number>();
  for (const { referenceId, needs } of nodes) {
    const depth = 1 + Math.max(0, ...needs.map((need) => depths.get(need) ?? 0));
    if (depth > MAX_DEPTH) throw overLimit("levels in a graph", MAX_DEPTH);
    depths.set(referenceId, depth);
  }
  const turn = ({ referenceId, method }: Subrequest): number =>
    depths.get(referenceId)! * 2 + Number(method === "DELETE");
  return nodes.toSorted((a, b) => turn(a) - turn(b));
}

function kindOf({ method, url }: Subrequest): string {
  const [, version, object] = NODE_URL.exec(url)!;
  return `${version} ${method} ${object!.toLowerCase()}`;
}

function overLimit(what: string, limit: number): ApiError {
  return new ApiError("LIMIT_EXCEEDED", `Number of ${what} exceeds the limit of ${limit}`);
}

function printGraph(
  { graphId, nodes }: Graph,
  isSuccessful: boolean,
  replyTo: (referenceId: string) => Reply,
): string {
  return `{"graphId":${JSON.stringify(graphId)},"graphResponse":${printReplies(nodes, replyTo)},"isSuccessful":${isSuccessful}}`;
}
