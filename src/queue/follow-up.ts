import { catchUp } from "../failures/catch-up.js";
import type { Integration } from "../integration/integration.js";
import { OUTCOMES } from "../ledger/outcome.js";
import type { Run } from "../ledger/run.js";
import { messageOf } from "../problems/error.js";
import type { Broker } from "./broker.js";
import { applyRetentionIfDue } from "./retention.js";
import { alertIfOver, alertOfRun, onceFor } from "./run-alerts.js";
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
  await alertOfRun(broker, run);
  // These can wait for the next run or the workers' round, and must not fail a job whose run has ended.
  try {
    await catchUp(broker, run.integration);
    await alertIfOver(broker, run.integration);
    await applyRetentionIfDue(broker, run.integration);
  } catch (error) {
    broker.log.warn(`tidying up after the run failed: ${messageOf(error)}`, { run: run.id });
  }
}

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
