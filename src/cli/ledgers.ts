import { type LocalHost, localHost } from "../engine/in-process.js";
import { isLocked } from "../engine/conduct/lock.js";
import type { Environment } from "../integration/settings.js";
import { isFinished, type Run } from "../ledger/run.js";
import { LoadstoneError } from "../problems/error.js";
import type { Broker } from "../queue/broker.js";
import { withBroker } from "./broker.js";
import { nearby } from "./layout.js";
import { terminalLog } from "./log.js";

export const fileLedger = (env: Environment): LocalHost => localHost(env, terminalLog(env, "warn"));

export const looksInRedis = (env: Environment, queue = false): boolean =>
  queue || Boolean(env.REDIS_URL?.trim());

/** A process that is killed cannot say so in the ledger, but it no longer holds its integration's lock. */
export async function asItStands({ home, ledger }: LocalHost, run: Run): Promise<Run> {
  if (isFinished(run) || run.status === "interrupted") return run;
  if (await isLocked(home, run.integration)) {
    const all = await ledger.listRuns({ integration: run.integration });
    if (all.find((other) => !isFinished(other) && other.status !== "interrupted")?.id === run.id) return run;
  }
  // It may have ended while the lock was looked at.
  const latest = (await ledger.getRun(run.id)) ?? run;
  if (isFinished(latest)) return latest;
  const error = { code: "RUN_INTERRUPTED", message: "The run's process ended before the run did." };
  return { ...latest, status: "interrupted", pauseReason: undefined, error };
}

/** Looks for a run in the file ledger and then in Redis, and hands it to the matching function. */
export async function withRun<T>(
  env: Environment,
  { id, queue }: { id: string; queue?: boolean },
  inFiles: (host: LocalHost, run: Run) => Promise<T>,
  inRedis: (broker: Broker, run: Run) => Promise<T>,
): Promise<T> {
  const host = fileLedger(env);
  const run = await host.ledger.getRun(id);
  if (run !== undefined) return inFiles(host, await asItStands(host, run));
  const notFound = (places: string, advice = ""): LoadstoneError =>
    new LoadstoneError(
      "RUN_NOT_FOUND",
      `There is no run ${id} in ${places}. \`loadstone runs\` lists them.${advice}`,
    );
  if (!looksInRedis(env, queue))
    throw notFound(nearby(host.home), " For a run of the workers, set REDIS_URL.");
  return withBroker(env, "warn", async (broker) => {
    const queued = await broker.ledger.getRun(id);
    if (queued === undefined) throw notFound(`${nearby(host.home)} or in Redis`);
    return inRedis(broker, queued);
  });
}
