import { createHash } from "node:crypto";
import { realpath, stat } from "node:fs/promises";
import { extname, isAbsolute, relative, resolve, sep } from "node:path";
import type { Job } from "bullmq";
import { z } from "zod";
import { filesOf, type Input } from "../engine/intake/input.js";
import { stepNamed } from "../engine/intake/submit.js";
import type { Integration } from "../integration/integration.js";
import { isRunId, newRunId } from "../ledger/run.js";
import { LoadstoneError } from "../problems/error.js";
import { formatOfName } from "../sources/formats.js";

export const JOB_FORMAT = 1;

const source = z.union(
  [z.strictObject({ rows: z.array(z.unknown()) }), z.strictObject({ file: z.string().min(1) })],
  {
    error: 'expected { "rows": [...] } or { "file": "name" }',
  },
);

/** The data of a job on `loadstone-runs`. Other systems give `integration`, `sources` and `dryRun`; the rest is Loadstone's. */
const runJob = z.strictObject({
  format: z
    .literal(JOB_FORMAT, { error: "this job was queued by a newer Loadstone; upgrade the workers" })
    .optional(),
  integration: z.string().min(1),
  sources: z
    .record(z.string(), source)
    .refine((given) => Object.keys(given).length > 0, "name at least one step, or leave sources out")
    .optional(),
  dryRun: z.boolean().optional(),
  trigger: z.enum(["schedule", "dashboard", "http"]).optional(),
  /** The run is in the ledger already. */
  runId: z.string().refine(isRunId, "not a run's id").optional(),
  retryOf: z.string().optional(),
});
export type RunJob = z.output<typeof runJob>;

export function parseRunJob(data: unknown): RunJob {
  const parsed = runJob.safeParse(data);
  if (parsed.success) return parsed.data;
  const faults = parsed.error.issues.map(({ path, message }) => `${path.join(".") || "the job"}: ${message}`);
  throw new LoadstoneError(
    "BAD_PAYLOAD",
    `${faults.join("; ")}. A job looks like { "integration": "NAME", "sources": { "STEP": { "rows": [...] } } }, where sources is optional.`,
  );
}

/** The same whenever the job is taken up, so that a crash cannot make two runs of it. */
export function runIdOf(job: Job): string {
  const { runId } = (job.data ?? {}) as { runId?: unknown };
  if (typeof runId === "string" && isRunId(runId)) return runId;
  const suffix = createHash("sha256").update(`${job.id}`).digest("hex").slice(0, 8);
  // A scheduler adds each job a whole period early. Its id ends in the time at which it fires.
  const firing = /^repeat:.*:(\d+)$/.exec(job.id ?? "")?.[1];
  return newRunId(firing === undefined ? job.timestamp + (job.opts.delay ?? 0) : Number(firing), suffix);
}

/** A job's `sources` as inputs, with each file checked. */
export async function inputsOf(
  integration: Integration,
  sources: NonNullable<RunJob["sources"]>,
): Promise<Record<string, Input>> {
  const inputs = Object.entries(sources).map(async ([step, given]): Promise<[string, Input]> => {
    const own = filesOf(stepNamed(integration, step));
    return [step, "rows" in given ? given : { file: await fileInside(integration.folder, given.file, own) }];
  });
  return Object.fromEntries(await Promise.all(inputs));
}

/** Reports quote a file's content, so a job may not name `.env`, a key or the like either. */
async function fileInside(folder: string, name: string, own: string | undefined): Promise<string> {
  const root = await realpath(folder);
  const path = await realpath(resolve(root, name)).catch(() => undefined);
  const inside = (candidate: string): boolean => {
    const route = relative(root, candidate);
    return !isAbsolute(route) && route.split(sep).every((part) => !part.startsWith("."));
  };
  const isData = (candidate: string): boolean =>
    formatOfName(candidate) !== undefined ||
    [".txt", ".zip", ".gz", extname(own ?? "x.csv").toLowerCase()].includes(extname(candidate).toLowerCase());
  if (path !== undefined && inside(path) && isData(path) && (await stat(path)).isFile()) return path;
  // One answer for all, so that a job cannot learn which files exist outside the folder.
  throw new LoadstoneError(
    "BAD_PAYLOAD",
    `${name} is not a data file inside the integration's folder. A job cannot name a file outside it, or a hidden one.`,
  );
}
