import { printDateTime } from "../data/dates.js";
import { idMaker } from "../data/ids.js";
import type { Operation } from "../data/save.js";
import type { Table } from "../data/table.js";

export const DELIMITERS = { COMMA: ",", SEMICOLON: ";", TAB: "\t", PIPE: "|", CARET: "^", BACKQUOTE: "`" };
export const LINE_ENDINGS = { LF: "\n", CRLF: "\r\n" };

export type ResultSet = "successfulresults" | "failedresults" | "unprocessedrecords";

export interface Job {
  id: string;
  table: Table;
  operation: Operation;
  version: number;
  columnDelimiter: keyof typeof DELIMITERS;
  lineEnding: keyof typeof LINE_ENDINGS;
  assignmentRuleId: string | undefined;
  createdById: string;
  created: number;
  modified: number;
  state: "Open" | "UploadComplete" | "InProgress" | "JobComplete" | "Failed" | "Aborted";
  upload?: Buffer;
  processed: number;
  failed: number;
  processingMs: number;
  errorMessage?: string;
  /** Set once nothing more will be processed. */
  results?: Record<ResultSet, Buffer>;
}

const jobId = idMaker("750");
let jobsCreated = 0;

/** Never reused, so that a client cannot re-attach to another's job after a delete or a reset. */
export function nextJobId(): string {
  return jobId(jobsCreated++);
}

/** Salesforce says less of a job when it changes state than when it is asked. */
export function jobInfo(job: Job, detail: "state" | "settings" | "progress"): object {
  const { id, operation, state, lineEnding, columnDelimiter, version } = job;
  return {
    id,
    operation: operation.action === "create" ? "insert" : operation.action,
    object: job.table.object.name,
    createdById: job.createdById,
    createdDate: printDateTime(job.created),
    systemModstamp: printDateTime(job.modified),
    state,
    externalIdFieldName: operation.action === "upsert" ? operation.key.name : undefined,
    assignmentRuleId: job.assignmentRuleId,
    concurrencyMode: "Parallel",
    contentType: "CSV",
    apiVersion: version,
    contentUrl: state === "Open" ? `services/data/v${version}.0/jobs/ingest/${id}/batches` : undefined,
    ...(detail !== "state" && { lineEnding, columnDelimiter }),
    ...(detail === "progress" && {
      jobType: "V2Ingest",
      numberRecordsProcessed: job.processed,
      numberRecordsFailed: job.failed,
      retries: 0,
      totalProcessingTime: job.processingMs,
      apiActiveProcessingTime: job.processingMs,
      apexProcessingTime: 0,
      errorMessage: job.errorMessage,
    }),
  };
}
