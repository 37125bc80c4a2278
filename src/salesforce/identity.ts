import { createHash } from "node:crypto";
import { isLoopback, loginAddress } from "./connection/credentials.js";
import type { Session } from "./connection/login.js";
import { variable, type Env } from "./connection/settings.js";

export type OrgKind = "production" | "sandbox" | "scratch" | "developer" | "local" | "unknown";

/** Which org a login leads to. It holds no secret, and finding it out costs no API call. */
export interface OrgIdentity {
  /** What the user calls it: `--org NAME`. */
  name?: string;
  /** Such as "acme--uat.sandbox.my.salesforce.com". */
  host: string;
  /** The username where the login's settings have it, or else the user's Id once logged in. */
  user?: string;
  orgId?: string;
  kind: OrgKind;
  /** True for an unknown kind too. */
  isProduction: boolean;
}

/** A name is part of a file's name, and an argument of sf. */
export const ORG_NAME = /^[\p{L}\p{N}_][\p{L}\p{N}_.@+ -]*$/u;
export const ORG_NAME_RULE = "Start it with a letter or digit, and use only those, spaces and _ . @ + -";

/** The `orgKey` of an environment that has no login. */
export const NO_ORG = "none";

/** Every org can log in at these two. */
const SHARED_HOST = /^(login|test)\.salesforce\.com$/;

/** Salesforce gives each kind of org other than production a domain of its own. The first match counts. */
const KINDS: [RegExp, OrgKind][] = [
  [/\.sandbox\.my\.salesforce\.(com|mil)$|^test\.salesforce\.com$/, "sandbox"],
  [/\.scratch\.my\.salesforce\.(com|mil)$/, "scratch"],
  [/\.(develop|trailblaze)\.my\.salesforce\.(com|mil)$/, "developer"],
  [/^[^.]+\.my\.salesforce\.(com|mil)$/, "production"],
];

const WORDS: Record<OrgKind, string> = {
  production: "PRODUCTION",
  sandbox: "a sandbox, not production",
  scratch: "a scratch org, not production",
  developer: "a developer org, not production",
  local: "on this machine, not production",
  unknown: "may be PRODUCTION",
};

/** Undefined if no login is set. A session adds what the login's answer said. */
export function orgIdentity(env: Env, session?: Session): OrgIdentity | undefined {
  const address = session?.instanceUrl ?? loginAddress(env);
  if (address === undefined) return undefined;
  const host = hostOf(address);
  const kind = kindOf(host.replace(/:\d+$/, ""));
  return {
    name: variable(env, "SF_ORG_NAME"),
    host,
    user: variable(env, "SF_USERNAME") ?? session?.userId,
    orgId: session?.orgId ?? variable(env, "SF_ORG_ID"),
    kind,
    isProduction: kind === "production" || kind === "unknown",
  };
}

/** Such as "uat at acme--uat.sandbox.my.salesforce.com (a sandbox, not production)". */
export function describeOrg({ name, host, kind }: OrgIdentity): string {
  return `${name === undefined ? "" : `${name} at `}${host} (${WORDS[kind]})`;
}

/** What runs and watermarks are kept under: see `Run.org`. It does not depend on what the user calls the org. */
export function orgKey(env: Env): string {
  const loginHost = hostOf(loginAddress(env) ?? NO_ORG);
  const isShared = SHARED_HOST.test(loginHost);
  const host = isShared && !env.SF_AUTH_URL && env.SF_INSTANCE_URL ? hostOf(env.SF_INSTANCE_URL) : loginHost;
  if (!SHARED_HOST.test(host)) return host;
  const user = env.SF_USERNAME || env.SF_REFRESH_TOKEN || env.SF_AUTH_URL || "";
  return `${host}#${createHash("sha256").update(user).digest("hex").slice(0, 8)}`;
}

function hostOf(address: string): string {
  return address.replace(/^\w+:\/\/([^/]*@)?|\/.*$/g, "").toLowerCase();
}

function kindOf(hostname: string): OrgKind {
  if (isLoopback(hostname)) return "local";
  return KINDS.find(([pattern]) => pattern.test(hostname))?.[1] ?? "unknown";
}
