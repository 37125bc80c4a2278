import { BlockList, isIP } from "node:net";
import type { Environment } from "../integration/settings.js";
import { LoadstoneError } from "../problems/error.js";
import { positiveNumber } from "../queue/settings.js";

export interface ServerSettings {
  host: string;
  port: number;
  /** `user:password`, as Basic authentication sends it. */
  login?: string;
  /** Likewise. It sees everything, and can change nothing. */
  readOnlyLogin?: string;
  token?: string;
  /** Where browsers reach the server, if that is through a proxy. */
  publicUrl?: URL;
  /** The longest that an answer is held back after failed logins. */
  loginDelayMs: number;
  maxBodyBytes: number;
  idempotencyMs: number;
  /** How long Redis may be silent before requests get a 503. */
  redisWaitMs: number;
}

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet("127.0.0.0", 8);
LOOPBACK.addAddress("::1", "ipv6");

/** No name is resolved: what a name means can change after it has been checked. */
export function isLoopback(host: string): boolean {
  const family = isIP(host);
  if (family === 0) return host.toLowerCase() === "localhost";
  return LOOPBACK.check(host, family === 4 ? "ipv4" : "ipv6");
}

const invalid = (message: string): LoadstoneError => new LoadstoneError("SETTING_INVALID", message);

export function serverSettings(env: Environment, given: { host?: string; port?: number }): ServerSettings {
  const host = given.host || env.LOADSTONE_HOST?.trim() || "127.0.0.1";
  const port = given.port ?? Number(env.LOADSTONE_PORT?.trim() || 3000);
  if (!Number.isInteger(port) || port < 0 || port > 65_535)
    throw invalid("The port (--port or LOADSTONE_PORT) must be a whole number up to 65535, such as 3000.");

  const login = loginOf(env, "LOADSTONE_USER", "LOADSTONE_PASSWORD");
  const readOnlyLogin = loginOf(env, "LOADSTONE_READONLY_USER", "LOADSTONE_READONLY_PASSWORD");
  const token = env.LOADSTONE_TOKEN?.trim() || undefined;
  if (readOnlyLogin !== undefined) checkReadOnlyLogin(env, token);
  if (login === undefined && token === undefined && !isLoopback(host))
    throw new LoadstoneError(
      "CREDENTIALS_REQUIRED",
      `On ${host}, anyone who can reach this machine could read rows and write to the org. Set LOADSTONE_USER and LOADSTONE_PASSWORD, or LOADSTONE_TOKEN, or listen on 127.0.0.1.`,
    );
  return {
    ...{ host, port, login, readOnlyLogin, token },
    publicUrl: publicUrlOf(env),
    loginDelayMs: positiveNumber(env, "LOADSTONE_LOGIN_DELAY_SECONDS", 4) * 1000,
    maxBodyBytes: Math.ceil(positiveNumber(env, "LOADSTONE_MAX_BODY_MB", 20) * 2 ** 20),
    idempotencyMs: Math.ceil(positiveNumber(env, "LOADSTONE_IDEMPOTENCY_HOURS", 24) * 3_600_000),
    redisWaitMs: positiveNumber(env, "LOADSTONE_REDIS_WAIT_SECONDS", 3) * 1000,
  };
}

function loginOf(env: Environment, userName: string, passwordName: string): string | undefined {
  const { [userName]: user, [passwordName]: password } = env;
  if (!user && !password) return undefined;
  if (!user || !password?.trim()) throw invalid(`Set both ${userName} and ${passwordName}, or neither.`);
  if (user.includes(":")) throw invalid(`${userName} cannot hold a colon, which ends the name in a login.`);
  return `${user}:${password}`;
}

function checkReadOnlyLogin(env: Environment, token: string | undefined): void {
  if (!env.LOADSTONE_USER && token === undefined)
    throw invalid(
      "A read-only login needs a full one beside it. Set LOADSTONE_USER and LOADSTONE_PASSWORD, or LOADSTONE_TOKEN.",
    );
  if (env.LOADSTONE_READONLY_USER === env.LOADSTONE_USER)
    throw invalid(
      "LOADSTONE_READONLY_USER must differ from LOADSTONE_USER, so that the log tells them apart.",
    );
  if ([env.LOADSTONE_PASSWORD, token].includes(env.LOADSTONE_READONLY_PASSWORD))
    throw invalid(
      "LOADSTONE_READONLY_PASSWORD must differ from LOADSTONE_PASSWORD and LOADSTONE_TOKEN, or it gives full access too.",
    );
}

function publicUrlOf(env: Environment): URL | undefined {
  const url = env.LOADSTONE_PUBLIC_URL?.trim();
  if (!url) return undefined;
  if (/^https?:\/\//.test(url) && URL.canParse(url)) return new URL(url);
  throw invalid("LOADSTONE_PUBLIC_URL must look like https://loadstone.example.com.");
}
