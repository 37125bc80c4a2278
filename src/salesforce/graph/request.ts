import { type ApiError, apiErrors } from "../connection/failures.js";
import { isObject } from "../connection/json.js";
import type { OrgRequest } from "../connection/request.js";
import type { ObjectDescribe } from "../describe.js";
import { fieldPrinter } from "../writing/collection-request.js";
import { kindOf, MOST_KINDS, MOST_NODES } from "./job.js";
import type { Graph, GraphState } from "./state.js";

/** By row. `errors` leaves out the writes that were only halted, so it is empty for a graph that was not tried. */
export type GraphAnswer =
  { ids: Map<number, string> } | { errors: Map<number, ApiError[]>; halted?: ApiError };

const HALTED = "PROCESSING_HALTED";
/** Documents share a request up to this many characters of values. A larger one goes alone. */
const MOST_CHARACTERS = 10_000_000;
const METHODS: Record<string, string> = { create: "POST", update: "PATCH", delete: "DELETE" };

const rowsToSend = ({ rows, gone }: Graph): number[] => rows.filter((row) => !gone.has(row));

/** Fills requests up to Salesforce's limits. Documents with one parent are neighbours, since they lock it. */
export function inRequests(state: GraphState, graphs: Graph[]): Graph[][] {
  const parentOf = ({ rows }: Graph): string => state.at(rows[0] as number).write.parent ?? "";
  const sorted = graphs.toSorted(
    (a, b) =>
      a.mostTogether - b.mostTogether ||
      Number(parentOf(a) > parentOf(b)) - Number(parentOf(a) < parentOf(b)),
  );
  const requests: Graph[][] = [];
  let held = { room: 0, nodes: 0, characters: 0, kinds: new Set<string>() };
  for (const graph of sorted) {
    const writes = graph.rows.map((row) => state.at(row));
    const kinds = writes.map(kindOf);
    let characters = 0;
    for (const { write } of writes)
      for (const value of Object.values(write.values)) characters += String(value).length;
    const fits =
      held.room > 0 &&
      held.nodes + writes.length <= MOST_NODES &&
      held.characters + characters <= MOST_CHARACTERS &&
      new Set([...held.kinds, ...kinds]).size <= MOST_KINDS;
    if (!fits) {
      requests.push([]);
      held = { room: graph.mostTogether, nodes: 0, characters: 0, kinds: new Set() };
    }
    requests.at(-1)?.push(graph);
    held.room--;
    held.nodes += writes.length;
    held.characters += characters;
    for (const kind of kinds) held.kinds.add(kind);
  }
  return requests;
}

/**
 * Makes the Composite Graph requests of one job. A create is a POST and never an upsert, whose key would
 * travel in the address: there a slash, or an ending such as .inc, changes what is meant.
 */
export function graphRequests(
  state: GraphState,
  apiVersion: string,
): (graphs: Graph[]) => OrgRequest<GraphAnswer[]> {
  const printers = new Map<ObjectDescribe, ReturnType<typeof fieldPrinter>>();

  function node(row: number, references: Map<unknown, string>): string {
    const { object, write } = state.at(row);
    const record = write.id === undefined ? "" : `/${encodeURIComponent(write.id)}`;
    const url = `/services/data/v${apiVersion}/sobjects/${object.name}${record}`;
    const opening = `{"method":"${METHODS[write.action]}","url":"${url}","referenceId":"r${row}"`;
    if (write.action === "delete") return `${opening}}`;
    const print = printers.get(object) ?? fieldPrinter(object);
    printers.set(object, print);
    const fields = Object.entries(write.values)
      .filter(([name]) => name !== "Id")
      .map(([name, value]) => `"${name}":${references.get(value) ?? print(name, value)}`);
    return `${opening},"body":{${fields.join()}}}`;
  }

  function graphText(graph: Graph, place: number): string {
    const references = new Map<unknown, string>();
    for (const row of graph.rows) {
      const { pendingId } = state.at(row);
      if (pendingId !== undefined) references.set(pendingId, `"@{r${row}.id}"`);
    }
    const nodes = rowsToSend(graph).map((row) => node(row, references));
    return `{"graphId":"g${place}","compositeRequest":[${nodes.join()}]}`;
  }

  return (graphs) => {
    const writes = graphs.flatMap(({ rows }) => rows.map((row) => state.at(row)));
    const pending = new Set(writes.map(({ pendingId }) => pendingId));
    const parents = new Set(writes.flatMap(({ write }) => write.parent ?? []));
    return {
      method: "POST",
      path: "composite/graph",
      headers: { "sforce-auto-assign": state.job.assignmentRules ? "TRUE" : "FALSE" },
      effect: "once",
      writes: { object: `${writes[0]?.object.name} document`, records: writes.length },
      parents: [...parents].filter((id) => !pending.has(id)),
      body: () => `{"graphs":[${graphs.map(graphText).join()}]}`,
      read: (body) => readAnswers(state, graphs, body),
    };
  };
}

function readAnswers(state: GraphState, graphs: Graph[], body: unknown): GraphAnswer[] | undefined {
  if (!isObject(body) || !Array.isArray(body.graphs)) return undefined;
  const byId = new Map((body.graphs as unknown[]).filter(isObject).map((answer) => [answer.graphId, answer]));
  const answers = graphs.map((graph, place) => readAnswer(state, graph, byId.get(`g${place}`)));
  return answers.every((answer) => answer !== undefined) ? answers : undefined;
}

/** Only `isSuccessful` says that a graph was saved: a node that was rolled back can still look like a success. */
function readAnswer(
  state: GraphState,
  graph: Graph,
  answer: Record<string, unknown> | undefined,
): GraphAnswer | undefined {
  if (typeof answer?.isSuccessful !== "boolean") return undefined;
  const listed = isObject(answer.graphResponse) ? answer.graphResponse.compositeResponse : undefined;
  const nodes = Array.isArray(listed) ? (listed as unknown[]).filter(isObject) : [];
  const bodies = new Map(nodes.map(({ referenceId, body }) => [referenceId, body]));

  if (answer.isSuccessful) {
    const ids = new Map<number, string>();
    for (const row of state.creates(graph)) {
      const saved = bodies.get(`r${row}`);
      if (!isObject(saved) || typeof saved.id !== "string") return undefined;
      ids.set(row, saved.id);
    }
    return { ids };
  }
  const errors = new Map<number, ApiError[]>();
  for (const row of rowsToSend(graph)) {
    const own = apiErrors(bodies.get(`r${row}`)).filter(({ code }) => code !== HALTED);
    if (own.length > 0) errors.set(row, own);
  }
  return { errors, halted: nodes.flatMap(({ body }) => apiErrors(body))[0] };
}
