import { LoadstoneError } from "../problems/error.js";
import { describeOrg, type OrgIdentity, orgIdentity, orgKey } from "../salesforce/identity.js";
import type { Broker } from "./broker.js";
import { announceService, orgsOfServices } from "./presence.js";

const KEY = "loadstone:org:served";

/** The org that the workers on a Redis database write to, as the last one to start said. */
export interface ServedOrg {
  format: 1;
  /** See `Run.org`. */
  key: string;
  identity: OrgIdentity;
}

export async function servedOrg({ redis }: Broker): Promise<ServedOrg | undefined> {
  const stored = await redis.get(KEY);
  return stored === null ? undefined : (JSON.parse(stored) as ServedOrg);
}

/**
 * A job does not say which org it is for, and any worker may take it. So a database passes to another
 * org only when the last one's services have stopped and left no job. Gives the function to call on stopping.
 */
export async function serveOrg(broker: Broker): Promise<() => void> {
  const { redis, env, settings } = broker;
  const identity = orgIdentity(env);
  if (identity === undefined) return () => undefined;
  const key = orgKey(env);
  // Announced first, so that of two that start together, at least one sees the other.
  const leave = announceService(redis, key, settings.lockMs);
  try {
    const other = (await orgsOfServices(redis)).find((org) => org !== key);
    if (other !== undefined) throw taken(identity, `A server or worker on it is running for ${other}`, "");
    const before = await servedOrg(broker);
    if (before !== undefined && before.key !== key && (await hasOpenJobs(broker)))
      throw taken(
        identity,
        `It still has jobs for ${before.key}`,
        ` If that is this org under an earlier address, delete the key ${KEY} in Redis.`,
      );
    const served = JSON.stringify({ format: 1, key, identity } satisfies ServedOrg);
    // A Redis that is full refuses every write, and it takes a worker to empty it.
    if (served !== JSON.stringify(before)) await redis.set(KEY, served);
    return leave;
  } catch (error) {
    leave();
    throw error;
  }
}

/** A schedule always has its next firing waiting, which holds no rows. */
async function hasOpenJobs({ runs }: Broker): Promise<boolean> {
  const open = await runs.getJobCountByTypes("waiting", "active", "delayed", "prioritized");
  return open > (await runs.getJobSchedulersCount());
}

function taken(identity: OrgIdentity, cause: string, otherwise: string): LoadstoneError {
  return new LoadstoneError(
    "WRONG_ORG",
    `This Redis database cannot serve ${describeOrg(identity)}. ${cause}. ` +
      `Give each org its own, such as REDIS_URL=redis://HOST:6379/1.${otherwise}`,
  );
}
