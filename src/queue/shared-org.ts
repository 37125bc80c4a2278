import { connectOrg, type Org, orgConcurrency } from "../salesforce/org.js";
import type { Broker } from "./broker.js";
import { orgGate } from "./org-gate.js";
import { redisTokenStore } from "./token-store.js";
import { noteUsage } from "./usage.js";

/** The org, within the limit on requests and with the refresh token that all processes share. Connects when first asked for. */
export function sharedOrg({ redis, env, log, settings }: Broker): () => Org {
  let org: Org | undefined;
  return () =>
    (org ??= connectOrg(env, {
      log,
      gate: orgGate(redis, orgConcurrency(env), settings.lockMs),
      tokenStore: redisTokenStore(redis, settings.lockMs),
      onUsage: (usage) => noteUsage(redis, usage),
    }));
}
