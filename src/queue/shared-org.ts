import { sourceOrgs, type SourceOrgs } from "../engine/orgs/source-orgs.js";
import type { Environment } from "../integration/settings.js";
import { orgKey } from "../salesforce/identity.js";
import { connectOrg, type Org, orgConcurrency } from "../salesforce/org.js";
import type { Broker } from "./broker.js";
import { orgGate } from "./org-gate.js";
import { redisTokenStore } from "./token-store.js";
import { noteUsage } from "./usage.js";

/** The org, within the limit on requests and with the refresh token that all processes share. Connects when first asked for. */
export function sharedOrg(broker: Broker): () => Org {
  let org: Org | undefined;
  return () => (org ??= connectShared(broker, broker.env));
}

/** Likewise for the orgs that sources name, each with a limit of its own. `dir` is the service's folder. */
export function sharedSourceOrgs(broker: Broker, dir: string): SourceOrgs {
  return sourceOrgs(broker.env, [dir, "."], (login) => connectShared(broker, login));
}

function connectShared({ redis, env, log, settings }: Broker, login: Environment): Org {
  const otherOrg = orgKey(login) === orgKey(env) ? undefined : orgKey(login);
  return connectOrg(login, {
    log,
    gate: orgGate(redis, orgConcurrency(login), settings.lockMs, otherOrg),
    tokenStore: redisTokenStore(redis, settings.lockMs),
    onUsage: otherOrg === undefined ? (usage) => noteUsage(redis, usage) : undefined,
  });
}
