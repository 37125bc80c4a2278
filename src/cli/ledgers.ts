import { type LocalHost, localHost } from "../engine/in-process.js";
import { isLocked } from "../engine/conduct/lock.js";
import { refuseOtherOrg } from "../engine/orgs/other-org.js";
import type { Environment } from "../integration/settings.js";
import { isFinished, type Run } from "../ledger/run.js";
import { LoadstoneError } from "../problems/error.js";
import type { Broker } from "../queue/broker.js";
import { orgKey } from "../salesforce/identity.js";
import { withBroker } from "./broker.js";
import { readLedgerSettings, readSurroundings, type Surroundings } from "./environment.js";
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

/** How a command names a run. */
export interface RunChoice {
  queue?: boolean;
  /** The run has to be this org's. */
  org?: string;
}

/** A run in the file ledger. */
export interface RunInFiles {
  host: LocalHost;
  run: Run;
  /** For going on with the run: the login, which may be beside its integration, and this ledger. */
  surroundings: () => Promise<Surroundings>;
}

/** Looks for a run in the file ledger and then in Redis, and hands it to the matching function. */
export async function withRun<T>(
  id: string,
  { queue, org }: RunChoice,
  inFiles: (found: RunInFiles) => Promise<T>,
  inRedis: (broker: Broker, run: Run) => Promise<T>,
): Promise<T> {
  const env = await readLedgerSettings(org);
  const host = fileLedger(env);
  const run = await host.ledger.getRun(id);
  if (run !== undefined) {
    const named = await namedOrgOf(run, org);
    const surroundings = async (): Promise<Surroundings> => {
      const found = named ?? (await readSurroundings(undefined, run.file));
      return { ...found, env: { ...found.env, LOADSTONE_HOME: host.home } };
    };
    return inFiles({ host, run: await asItStands(host, run), surroundings });
  }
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
    await namedOrgOf(queued, org);
    return inRedis(broker, queued);
  });
}

/** Undefined without `--org`. Throws if the run is another org's. */
async function namedOrgOf(run: Run, org: string | undefined): Promise<Surroundings | undefined> {
  if (org === undefined) return undefined;
  const named = await readSurroundings(org, run.file);
  refuseOtherOrg(run, orgKey(named.env));
  return named;
}
