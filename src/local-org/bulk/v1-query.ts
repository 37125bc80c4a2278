import { escapeXml, type Call, type Reply } from "../api/call.js";
import { ApiError, notFound } from "../errors.js";
import { runFlatQuery } from "../soql/query.js";
import type { OrgState } from "../state.js";
import { echo } from "./columns.js";
import { resultLine } from "./csv.js";
import { nextJobId } from "./job.js";

const CSV = { columnDelimiter: "COMMA", lineEnding: "LF" } as const;
const ROUTE = /^\/services\/async\/\d+\.0\/job(?:\/750(\w+)(\/batch(\/751\w+(\/result(\/752\w+)?)?)?)?)?$/;

/** The result of a job's one batch. It is empty until the batch is added. */
export interface QueryJob {
  csv?: Buffer;
  rows: number;
  error?: string;
}

/**
 * Bulk API 1.0, for CSV queries only, which finish at once. Loadstone does not use it: the loaders
 * that it is benchmarked against read large tables this way.
 */
export function planV1Query(org: OrgState, method: string, path: string, body: string): Call {
  const [matched, serial, batches, batch, results, result] = ROUTE.exec(path) ?? [];
  if (!matched) throw notFound();
  const call = (run: () => Reply): Call => ({ routes: ["bulk"], run });
  if (serial === undefined) {
    if (!body.includes("<operation>query</operation>")) {
      throw new ApiError("InvalidJob", "The local org supports Bulk API 1.0 only for queries");
    }
    return call(() => {
      const id = nextJobId();
      org.queryJobs.set(id.slice(3), { rows: 0 });
      return xml("jobInfo", { id, operation: "query", state: "Open" }, 201);
    });
  }
  const job = org.queryJobs.get(serial);
  if (!job) throw notFound();
  const batchInfo = (status: number): Reply =>
    xml(
      "batchInfo",
      {
        id: `751${serial}`,
        jobId: `750${serial}`,
        state: job.error ? "Failed" : "Completed",
        stateMessage: job.error ?? "",
        numberRecordsProcessed: job.rows,
      },
      status,
    );
  if (result) return call(() => ({ status: 200, type: "text/csv", body: job.csv }));
  if (results) return call(() => xml("result-list", { result: `752${serial}` }));
  if (batch) return call(() => batchInfo(200));
  if (!batches)
    return call(() => xml("jobInfo", { id: `750${serial}`, state: method === "POST" ? "Closed" : "Open" }));
  return {
    routes: ["bulk", "query"],
    statements: [body],
    run: () => (runBatch(org, job, body), batchInfo(201)),
  };
}

function runBatch({ database: { store } }: OrgState, job: QueryJob, soql: string): void {
  try {
    const { paths, slots } = runFlatQuery(store, soql);
    const header = paths.map(({ hops, field }) =>
      [...hops.map((hop) => hop.field.relationshipName), field.name].join("."),
    );
    const cellsOf = (slot: number): string[] =>
      paths.map(({ field, read }) => {
        const cell = read(slot);
        return field.kind === "id" && cell !== null ? store.idOf(cell as number) : echo(field, cell);
      });
    job.csv = Buffer.from(
      resultLine(CSV, header) + slots.map((slot) => resultLine(CSV, cellsOf(slot))).join(""),
    );
    job.rows = slots.length;
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    job.error = `InvalidBatch : Failed to process query: ${error.errorCode}: ${error.message}`;
  }
}

function xml(name: string, members: Record<string, string | number>, status = 200): Reply {
  const content = Object.entries(members).map(
    ([tag, value]) => `<${tag}>${escapeXml(String(value))}</${tag}>`,
  );
  const body = `<${name} xmlns="http://www.force.com/2009/06/asyncapi/dataload">${content.join("")}</${name}>`;
  return { status, type: "application/xml", body: `<?xml version="1.0" encoding="UTF-8"?>${body}` };
}
