import { createHash } from "node:crypto";
import type { Environment } from "../integration/settings.js";

/** The org of `--local`, which is new each time. */
export const LOCAL_ORG = "local";

/** A name for the org that the credentials lead to. It holds no secret. */
export function orgName(env: Environment): string {
  const address = env.SF_AUTH_URL?.split("@").at(-1) || env.SF_INSTANCE_URL || env.SF_LOGIN_URL || "none";
  const host = address.replace(/^\w+:\/\/([^/]*@)?|\/.*$/g, "").toLowerCase();
  if (!/^(login|test)\.salesforce\.com$/.test(host)) return host;
  // Every org shares these two hosts.
  const user = env.SF_USERNAME || env.SF_REFRESH_TOKEN || env.SF_AUTH_URL || "";
  return `${host}#${createHash("sha256").update(user).digest("hex").slice(0, 8)}`;
}
