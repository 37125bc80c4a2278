import { UnrecoverableError } from "bullmq";
import { LoadstoneError } from "../problems/error.js";
import { redisRefusal } from "../problems/redis-refusal.js";

// Only an error's message survives in a job, so the code travels at its start.

export function toJobError({ code, message }: { code: string; message: string }, final: boolean): Error {
  const error = new (final ? UnrecoverableError : Error)(`${code}: ${message}`);
  error.stack = error.message;
  return error;
}

export function fromJobError(reason: string | undefined): LoadstoneError {
  const [, code, message] = /^([A-Z][A-Z_]+): (.*)$/s.exec(reason ?? "") ?? [];
  if (code !== undefined && message !== undefined) return new LoadstoneError(code, message);
  return (
    redisRefusal(reason ?? "") ??
    new LoadstoneError(
      "JOB_FAILED",
      `A job of this run failed (${reason ?? "it was removed"}). See the workers' logs.`,
    )
  );
}
