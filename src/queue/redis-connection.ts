import { Redis } from "ioredis";
import type { Logger } from "winston";
import type { Environment } from "../integration/settings.js";
import { LoadstoneError, messageOf } from "../problems/error.js";
import { redisAddress } from "./redis-address.js";
import { redisName, redisUnreachable } from "./redis-unreachable.js";

/** What a primary answers once it has become a replica. The command has then changed nothing. */
const DEMOTED = /(^|-)READONLY |^UNBLOCKED force unblock|^MASTERDOWN /;
/** What ioredis does with a command that Redis has refused. */
const RECONNECT_AND_FAIL = 1;
const RECONNECT_AND_RESEND = 2;

const isReplica = (info: string): boolean => /^role:slave/m.test(info);

/**
 * Fails at once if Redis cannot be reached or is of the wrong kind. After that, commands wait out an
 * outage or a failover. BullMQ copies the options to its own connections, so these do the same.
 */
export async function connectRedis(env: Environment, log: Logger): Promise<Redis> {
  const address = redisAddress(env);
  let started = false;
  let hasSeenPrimary = false;
  let outageReported = false;
  let problem: string | undefined;
  const sentinelProblems: string[] = [];

  const pauseBefore = (attempt: number): number | null =>
    started ? Math.min(50 * 2 ** attempt, 2000) : null;
  const options = {
    ...address.options,
    lazyConnect: true,
    maxRetriesPerRequest: null,
    retryStrategy: pauseBefore,
    sentinelRetryStrategy: pauseBefore,
    reconnectOnError({ message }: Error) {
      if (!DEMOTED.test(message)) return false;
      // An address that has only ever led to a replica is a mistake, and waiting would hide it.
      if (!hasSeenPrimary) return RECONNECT_AND_FAIL;
      reportOutage("has become a replica; work waits for the new primary");
      return RECONNECT_AND_RESEND;
    },
  };
  const redis = address.url === undefined ? new Redis(options) : new Redis(address.url, options);
  const name = redisName(redis);

  function reportOutage(what: string): void {
    if (!outageReported) log.warn(`${name} ${what}`);
    outageReported = true;
  }
  async function notePrimary(): Promise<void> {
    if (isReplica(await redis.info("replication"))) return;
    if (outageReported) log.info(`${name} is back`);
    outageReported = false;
    hasSeenPrimary = true;
  }
  // ioredis adds a listener to the socket for each command that a demoted primary refuses.
  redis.on("connect", () => redis.stream.setMaxListeners(0));
  redis.on("sentinelError", ({ message }: Error) => {
    if (!started) sentinelProblems.push(message);
  });
  redis.on("error", (error: NodeJS.ErrnoException) => {
    if (started) reportOutage("is out of reach; work waits for it");
    else problem ??= error.message || error.code;
  });

  try {
    await redis.connect();
    const info = await redis.info();
    refuseWrongKind(name, info);
    // ioredis goes on in database 0 when it cannot select the one that was asked for.
    if (problem?.includes("DB index")) throw redisUnreachable(redis, problem);
    hasSeenPrimary = !isReplica(info);
  } catch (error) {
    redis.disconnect();
    if (error instanceof LoadstoneError) throw error;
    const noSentinelAnswered = sentinelProblems.length === address.options.sentinels?.length;
    if (noSentinelAnswered) problem = sentinelProblems.join("; ");
    throw redisUnreachable(redis, problem ?? messageOf(error));
  }
  if (!hasSeenPrimary) log.warn(`${name} is a replica, which takes no work. Point REDIS_URL at the primary`);
  redis.on("ready", () => {
    // This fails only if the connection is being closed.
    notePrimary().catch(() => undefined);
  });
  started = true;
  return redis;
}

function refuseWrongKind(name: string, info: string): void {
  if (/^cluster_enabled:1/m.test(info))
    throw new LoadstoneError(
      "REDIS_UNSUPPORTED",
      `${name} is a Redis Cluster, which Loadstone cannot use: it changes several keys in one step. ` +
        "Point REDIS_URL at a Redis with cluster mode off. For failover, use Sentinel or a hosted primary with a replica.",
    );
  if (/^(redis|server)_mode:sentinel/m.test(info))
    throw new LoadstoneError(
      "REDIS_UNSUPPORTED",
      `${name} is a Sentinel. Write REDIS_URL as redis+sentinel://host:26379/NAME, with the name of its primary.`,
    );
}
