import { catchUp } from "../failures/catch-up.js";
import type { Integration } from "../integration/integration.js";
import { OUTCOMES } from "../ledger/outcome.js";
import { type Run, summarise } from "../ledger/run.js";
import { messageOf } from "../problems/error.js";
import { postAlert } from "./alert.js";
import type { Broker } from "./broker.js";
import { applyRetentionIfDue } from "./retention.js";
import { JOB_FORMAT, type RunJob } from "./run-job.js";

/** A hash of running totals. Its fields are JSON: ["runs", integration, status] and the like. */
export const TOTALS_KEY = "loadstone:totals";

const COUNT_ONCE = `
  if redis.call("HSETNX", KEYS[1], ARGV[1], "1") == 0 then return end
  for at = 2, #ARGV, 2 do redis.call("HINCRBY", KEYS[2], ARGV[at], ARGV[at + 1]) end`;

/** What follows a finished run. Each part is safe to repeat, as it is when a worker dies here. */
export async function followUp(
  broker: Broker,
  run: Run,
  integration: Integration | undefined,
): Promise<void> {
  // The dry run of an undo has done nothing to count or to tell of.
  if (run.dryRun) return;
  await broker.redis.eval(
    COUNT_ONCE,
    2,
    `loadstone:runs/${run.id}`,
    TOTALS_KEY,
    onceFor(run, "counted"),
    ...totalsOf(run).flat(),
  );
  if (
    run.retry !== undefined &&
    !run.retry.some &&
    run.steps.length > 0 &&
    (await broker.ledger.getRun(run.retry.of)) !== undefined
  )
    await broker.ledger.kept(run.retry.of).put("retriedBy", run.id);
  if (integration?.retry !== undefined && run.undo === undefined)
    await scheduleRetry(broker, run, integration.retry);
  await catchUp(broker, run.integration).catch((error: unknown) =>
    broker.log.warn(`open failures: ${messageOf(error)}`, { run: run.id }),
  );
  await notify(broker, run).catch((error: unknown) =>
    broker.log.error(`the webhook failed: ${messageOf(error)}`, { run: run.id }),
  );
  await applyRetentionIfDue(broker, run.integration);
}

/** A run that is held ends twice: then, and once it has been approved or cancelled. */
const onceFor = ({ status }: Run, name: string): string => (status === "held" ? `${name}-held` : name);

function totalsOf({ integration, status, steps, apiCalls, hold }: Run): [string, number][] {
  const total = (amount: number, ...labels: string[]): [string, number] => [JSON.stringify(labels), amount];
  const countedWhenHeld = status === "held" ? 0 : (hold?.apiCalls ?? 0);
  return [
    total(1, "runs", integration, status),
    total(apiCalls - countedWhenHeld, "apiCalls", integration),
    ...steps.flatMap((step) =>
      OUTCOMES.filter((name) => step[name] > 0).map((name) =>
        total(step[name], "rows", integration, step.name, name),
      ),
    ),
  ];
}

async function scheduleRetry(
  { ledger, runs }: Broker,
  run: Run,
  policy: NonNullable<Integration["retry"]>,
): Promise<void> {
  if (run.dryRun || run.status === "cancelled" || (run.retry?.attempt ?? 0) >= policy.attempts) return;
  for (const step of run.steps)
    for await (const failures of ledger.failures(run.id, step))
      if (failures.some(({ outcome, error }) => outcome === "failed" && policy.codes.includes(error.code))) {
        const data: RunJob = { format: JOB_FORMAT, integration: run.integration, retryOf: run.id };
        await runs.add(`${run.integration} (retry)`, data, {
          jobId: `retry-of-${run.id}`,
          delay: Math.ceil(policy.delayMs),
        });
        return;
      }
}

function whatHappened({ status, hold, error, steps }: Run): string {
  if (status === "held")
    return [
      "is held, and has written nothing.",
      ...(hold?.breaches ?? []).map(({ message }) => message),
    ].join(" ");
  if (error !== undefined) return `failed (${error.code}).`;
  const failed = steps.reduce((sum, step) => sum + step.failed + step.unknown, 0);
  return `has ${failed} failed ${failed === 1 ? "row" : "rows"}.`;
}

/** The body is the run's summary, without rows. */
async function notify({ env, ledger }: Broker, run: Run): Promise<void> {
  const url = env.LOADSTONE_WEBHOOK_URL;
  if (
    !url ||
    !["failed", "partial", "held"].includes(run.status) ||
    (await ledger.kept(run.id).get(onceFor(run, "notified")))
  )
    return;
  const link = env.LOADSTONE_PUBLIC_URL
    ? `${env.LOADSTONE_PUBLIC_URL.replace(/\/$/, "")}/runs/${run.id}`
    : undefined;
  const text = [`Loadstone: ${run.integration} run ${run.id} ${whatHappened(run)}`, link].join(" ").trim();

  await postAlert(url, onceFor(run, run.id), { text, url: link, ...summarise(run) });
  await ledger.kept(run.id).put(onceFor(run, "notified"), true);
}
