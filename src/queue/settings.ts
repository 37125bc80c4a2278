import type { Environment } from "../integration/settings.js";
import { LoadstoneError } from "../problems/error.js";

export interface QueueSettings {
  /** Batch jobs that one worker process runs at once. */
  jobsPerWorker: number;
  /** How long a silent worker keeps its jobs and its places at the org. */
  lockMs: number;
  /** How long a stopping worker goes on with the batches in hand. */
  graceMs: number;
  keepRuns: number;
  keepMs: number;
  /** How long a run stays while rows of it are open failures. */
  keepFailureMs: number;
  /** How long a push's result stays, however many runs follow it. */
  keepPushMs: number;
  /** With this many jobs waiting, HTTP takes no more for the integration. */
  mostBacklog: number;
  /** The pause between a server's looks at its folder and its inboxes. */
  scanMs: number;
  /** How long an inbox file must stay unchanged to count as fully written. */
  quietMs: number;
}

export function positiveNumber(env: Environment, name: string, fallback: number): number {
  const value = Number(env[name]?.trim() || fallback);
  if (Number.isFinite(value) && value > 0) return value;
  throw new LoadstoneError("SETTING_INVALID", `${name} must be a number above 0, such as ${fallback}.`);
}

/** Whoever has limited the runs by number, to fit a small Redis, does not get more of them unasked. */
function keepPushHours(env: Environment): number {
  const isLimitedByNumber = env.LOADSTONE_KEEP_RUNS?.trim() && !env.LOADSTONE_KEEP_PUSH_HOURS?.trim();
  return isLimitedByNumber ? 0 : positiveNumber(env, "LOADSTONE_KEEP_PUSH_HOURS", 24);
}

export function queueSettings(env: Environment): QueueSettings {
  const keepDays = positiveNumber(env, "LOADSTONE_KEEP_DAYS", 14);
  return {
    jobsPerWorker: Math.ceil(positiveNumber(env, "LOADSTONE_JOBS_PER_WORKER", 3)),
    lockMs: Math.ceil(positiveNumber(env, "LOADSTONE_LOCK_SECONDS", 15) * 1000),
    graceMs: positiveNumber(env, "LOADSTONE_GRACE_SECONDS", 20) * 1000,
    keepRuns: Math.ceil(positiveNumber(env, "LOADSTONE_KEEP_RUNS", 100)),
    keepMs: keepDays * 86_400_000,
    keepFailureMs: positiveNumber(env, "LOADSTONE_KEEP_FAILURE_DAYS", 3 * keepDays) * 86_400_000,
    keepPushMs: keepPushHours(env) * 3_600_000,
    mostBacklog: positiveNumber(env, "LOADSTONE_MAX_BACKLOG", 100_000),
    scanMs: positiveNumber(env, "LOADSTONE_SCAN_SECONDS", 5) * 1000,
    quietMs: positiveNumber(env, "LOADSTONE_INBOX_QUIET_SECONDS", 10) * 1000,
  };
}
