import { LoadstoneError } from "./error.js";

/** By the first word of Redis's reply. */
const REMEDIES: Record<string, string> = {
  OOM: "It is full. Raise its maxmemory, or keep fewer runs with LOADSTONE_KEEP_RUNS",
  MISCONF: "It cannot save to its disk. Check the free space there",
  READONLY: "It is a replica. Point REDIS_URL at the primary",
  MASTERDOWN: "It is a replica that has lost its primary. Point REDIS_URL at the primary",
  NOREPLICAS: "It has fewer replicas than its min-replicas-to-write. Bring one back",
  NOPERM: "Its ACL forbids a command or a key. See which with ACL LOG, and allow it",
  CROSSSLOT: "It is a cluster, which Loadstone cannot use. Point REDIS_URL at a Redis with cluster mode off",
  LOADING: "It is still starting. Wait for it",
  BUSY: "A script is holding it. Wait for it",
};

/** What to tell the user, if `reply` is Redis refusing commands because of the state that it is in. */
export function redisRefusal(reply: string): LoadstoneError | undefined {
  const [, state = ""] = /^([A-Z]+) /.exec(reply) ?? [];
  const remedy = REMEDIES[state];
  if (remedy === undefined) return undefined;
  return new LoadstoneError(
    "REDIS_UNAVAILABLE",
    `Redis is refusing commands (${state}). ${remedy}, then try again.`,
  );
}
