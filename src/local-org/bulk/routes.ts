import { z } from "zod";
import { json, notAllowed, type ApiRequest, type Call, type Reply, type Route } from "../api/call.js";
import { isObject } from "../data/draft.js";
import { isId } from "../data/ids.js";
import type { Operation } from "../data/save.js";
import type { Store } from "../data/store.js";
import { ApiError, notFound } from "../errors.js";
import type { OrgState } from "../state.js";
import { DELIMITERS, jobInfo, LINE_ENDINGS, nextJobId, type Job, type ResultSet } from "./job.js";
import { processJob } from "./process.js";

const RESULT_SETS = ["successfulresults", "failedresults", "unprocessedrecords"];
const LIST_PAGE = 1000;

const jobRequest = z.object({
  object: z.string(),
  operation: z.enum(["insert", "update", "upsert", "delete", "hardDelete"]),
  externalIdFieldName: z.string().nullish(),
  assignmentRuleId: z.string().nullish(),
  contentType: z.literal("CSV").optional(),
  columnDelimiter: z.enum(Object.keys(DELIMITERS) as Job["columnDelimiter"][]).default("COMMA"),
  lineEnding: z.enum(Object.keys(LINE_ENDINGS) as Job["lineEnding"][]).default("LF"),
});

const invalidJob = (message: string): ApiError => new ApiError("INVALIDJOB", `InvalidJob : ${message}`);
const wrongState = (job: Job, what: string): ApiError =>
  new ApiError("INVALIDJOBSTATE", `InvalidJobState : a job in state ${job.state} cannot ${what}`);

/** …/jobs/ingest[/id[/part]] */
export function planBulk(org: OrgState, request: ApiRequest): Call {
  const { method } = request;
  const [, , id, part] = request.path;
  if (id === undefined) {
    if (method === "GET") return { routes: ["bulk", "bulkList"], run: () => listJobs(org, request) };
    if (method !== "POST") throw notAllowed(method, "GET,POST");
    const job = readJob(org.database.store, request);
    if (job.operation.action === "hardDelete" && !org.database.mayHardDelete) {
      throw new ApiError(
        "FEATURENOTENABLED",
        "hardDelete operation requires special user profile permission",
      );
    }
    const run = (): Reply => {
      job.id = nextJobId();
      org.jobs.set(job.id, job);
      org.traffic.calls.bulkJobs++;
      return json(jobInfo(job, "settings"));
    };
    return { routes: ["bulk", "bulkCreate"], objects: [job.table.object.name], run };
  }

  const job = org.jobs.get(id);
  if (!job) throw notFound();
  const call = (route: Route, run: () => Reply): Call => ({
    routes: ["bulk", route],
    objects: [job.table.object.name],
    run,
  });
  if (part === "batches" && method === "PUT") return call("bulkUpload", () => upload(job, request));
  if (part !== undefined) {
    if (method !== "GET" || !RESULT_SETS.includes(part.toLowerCase())) throw notFound();
    return call("bulkResults", () => {
      if (job.results)
        return { status: 200, type: "text/csv", body: job.results[part.toLowerCase() as ResultSet] };
      if (job.state === "Aborted") return { status: 204 };
      throw wrongState(job, "give results yet");
    });
  }
  if (method === "GET") return call("bulkPoll", () => json(jobInfo(job, "progress")));
  if (method === "DELETE") return call("bulkDelete", () => deleteJob(org, job));
  if (method !== "PATCH") throw notAllowed(method, "GET,PATCH,DELETE");
  const body = request.json();
  const state = isObject(body) ? body.state : undefined;
  if (state !== "UploadComplete" && state !== "Aborted")
    throw invalidJob("state must be UploadComplete or Aborted");
  return call(state === "Aborted" ? "bulkAbort" : "bulkClose", () => changeState(org, job, state));
}

function readJob(store: Store, request: ApiRequest): Job {
  const parsed = jobRequest.safeParse(request.json());
  if (!parsed.success)
    throw invalidJob(
      parsed.error.issues.map(({ path, message }) => `${path.join(".")}: ${message}`).join("; "),
    );
  const {
    object,
    operation: name,
    externalIdFieldName,
    assignmentRuleId,
    columnDelimiter,
    lineEnding,
  } = parsed.data;
  const table = store.table(object);
  if (!table) throw invalidJob(`Unable to find object: ${object}`);
  let operation: Operation;
  if (name === "upsert") {
    const key = table.field(externalIdFieldName ?? "");
    if (!key?.idLookup)
      throw invalidJob(`Field name provided, ${externalIdFieldName} is not an External ID for ${object}`);
    operation = { action: name, key };
  } else {
    operation = { action: name === "insert" ? "create" : name };
  }
  if (
    assignmentRuleId &&
    !(isId(assignmentRuleId) && store.table("AssignmentRule")!.slotOf(store.handleOf(assignmentRuleId)) >= 0)
  ) {
    throw invalidJob(`Invalid assignment rule id: ${assignmentRuleId}`);
  }
  return {
    id: "",
    table,
    operation,
    version: request.version,
    columnDelimiter,
    lineEnding,
    assignmentRuleId: assignmentRuleId ?? undefined,
    createdById: store.table("User")!.idOf(0),
    created: store.now(),
    modified: store.now(),
    state: "Open",
    processed: 0,
    failed: 0,
    processingMs: 0,
  };
}

function listJobs(org: OrgState, { params, root }: ApiRequest): Reply {
  const start = Number(params.get("queryLocator")) || 0;
  const done = start + LIST_PAGE >= org.jobs.size;
  const jobs = [...org.jobs.values()].slice(start, start + LIST_PAGE);
  const records = jobs.map((job) => ({ ...jobInfo(job, "settings"), jobType: "V2Ingest" }));
  return json({
    done,
    records,
    nextRecordsUrl: done ? null : `${root}/jobs/ingest?queryLocator=${start + LIST_PAGE}`,
  });
}

function upload(job: Job, { headers, bytes }: ApiRequest): Reply {
  if (!String(headers["content-type"]).startsWith("text/csv")) {
    throw new ApiError("UNSUPPORTED_MEDIA_TYPE", "Job data must be sent as text/csv", 415);
  }
  if (job.state !== "Open") throw wrongState(job, "take data");
  if (job.upload)
    throw new ApiError(
      "INVALIDJOBSTATE",
      `Found multiple contents for job: ${job.id}. A job takes one upload.`,
    );
  job.upload = bytes;
  return { status: 201 };
}

function changeState(org: OrgState, job: Job, state: "UploadComplete" | "Aborted"): Reply {
  const wasOpen = job.state === "Open";
  const isRunning = job.state === "UploadComplete" || job.state === "InProgress";
  if (!wasOpen && !(isRunning && state === "Aborted")) throw wrongState(job, `become ${state}`);
  job.state = state;
  job.modified = org.database.store.now();
  const reply = json(jobInfo(job, "state"));
  if (state === "UploadComplete") void processJob(org, job);
  return reply;
}

function deleteJob(org: OrgState, job: Job): Reply {
  if (job.state === "Open" || job.state === "InProgress") throw wrongState(job, "be deleted");
  job.state = "Aborted";
  org.jobs.delete(job.id);
  return { status: 204 };
}
