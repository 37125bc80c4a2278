import { type OpenFailure, publicId } from "../failures/find.js";
import type { CountedCause } from "../failures/list.js";
import { isoTime } from "./answer.js";

export function causeJson({ integration, kind, step, code, field, count }: CountedCause): object {
  return { integration, kind, step, code, field, count };
}

export function failureJson(open: OpenFailure): object {
  const { cause, entry, run, failure } = open;
  const { number, line, file, key, id: recordId, error = run.error, otherErrors, row } = failure ?? {};
  return {
    ...{ id: publicId(open), kind: cause.kind, integration: cause.integration, step: cause.step },
    ...{ runId: run.id, failedAt: isoTime(run.finishedAt), times: entry.times },
    ...{
      number,
      line,
      file,
      key,
      recordId,
      error,
      otherErrors,
      values: row?.data,
      corrected: row?.corrected,
    },
  };
}
