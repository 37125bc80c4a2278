import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { isIP } from "node:net";
import { type ConnectionOptions, createSecureContext } from "node:tls";
import type { RedisOptions } from "ioredis";
import type { Environment } from "../integration/settings.js";
import { LoadstoneError, messageOf } from "../problems/error.js";

/** Where Redis is, as REDIS_URL and the variables beside it say. */
export interface RedisAddress {
  /** One server's URL, with its login and database. Undefined where Sentinels name the server. */
  url?: string;
  options: Omit<RedisOptions, "replyMapping">;
}

const SENTINEL_URL = /^rediss?\+sentinel:\/\/(?:([^/]*)@)?([^/@]+)\/([\w.-]+)(?:\/(\d+))?\/?$/;
const SENTINEL_PORT = 26379;
/** A Sentinel that takes longer to answer is passed over for the next. */
const SENTINEL_WAIT_MS = 3000;

export function redisAddress(env: Environment): RedisAddress {
  const url = env.REDIS_URL?.trim() || "redis://127.0.0.1:6379";
  const secure = url.startsWith("rediss");
  if (!secure) refuseUnusedTls(env);
  if (/^rediss?\+sentinel:/.test(url)) return { options: sentinelOptions(url, secure, env) };
  if (!/^rediss?:\/\//.test(url) || !URL.canParse(url))
    throw invalid(
      "REDIS_URL must look like redis://host:6379, rediss://:password@host:6380 for TLS, " +
        "or redis+sentinel://host1:26379,host2:26379/mymaster.",
    );
  return { url, options: secure ? { tls: tlsOptions(env, hostOf(new URL(url))) } : {} };
}

function sentinelOptions(url: string, secure: boolean, env: Environment): RedisAddress["options"] {
  const malformed = invalid(
    "For Sentinel, REDIS_URL must look like redis+sentinel://:password@host1:26379,host2:26379/mymaster, " +
      "which may end in a database number such as /1. In the password, write / as %2F and % as %25.",
  );
  const [, login = "", hosts, name, database = "0"] = SENTINEL_URL.exec(url) ?? [];
  if (hosts === undefined) throw malformed;
  const [username = "", ...password] = login.split(":");
  const tls = secure ? tlsOptions(env) : undefined;
  try {
    const sentinels = hosts.split(",").map((host) => new URL(`redis://${host.trim()}`));
    return {
      name,
      sentinels: sentinels.map((at) => ({ host: hostOf(at), port: Number(at.port || SENTINEL_PORT) })),
      db: Number(database),
      username: decodeURIComponent(username) || undefined,
      password: decodeURIComponent(password.join(":")) || undefined,
      sentinelPassword: env.LOADSTONE_REDIS_SENTINEL_PASSWORD || undefined,
      sentinelCommandTimeout: SENTINEL_WAIT_MS,
      // Without it, a primary that hangs keeps its clients after another has taken its place.
      failoverDetector: true,
      tls,
      sentinelTLS: tls,
      enableTLSForSentinelMode: secure,
    };
  } catch {
    throw malformed;
  }
}

const hostOf = ({ hostname }: URL): string => hostname.replace(/^\[(.*)\]$/, "$1");

function tlsOptions(env: Environment, host?: string): ConnectionOptions {
  const name = env.LOADSTONE_REDIS_TLS_NAME?.trim() || host;
  const options = {
    // Node sends no server name (SNI) unless it is given one, and an IP address may not be one.
    servername: name === undefined || isIP(name) ? undefined : name,
    ca: fileIn(env, "LOADSTONE_REDIS_CA_FILE"),
    cert: fileIn(env, "LOADSTONE_REDIS_CERT_FILE"),
    key: fileIn(env, "LOADSTONE_REDIS_KEY_FILE"),
  };
  if ((options.cert === undefined) !== (options.key === undefined))
    throw invalid("Set both LOADSTONE_REDIS_CERT_FILE and LOADSTONE_REDIS_KEY_FILE, or neither.");
  try {
    if (options.ca !== undefined) new X509Certificate(options.ca);
  } catch {
    throw invalid("LOADSTONE_REDIS_CA_FILE must name a file of certificates in PEM form.");
  }
  try {
    createSecureContext(options);
  } catch (error) {
    throw invalid(
      "LOADSTONE_REDIS_CERT_FILE and LOADSTONE_REDIS_KEY_FILE must name a certificate and its " +
        `unencrypted key, in PEM form (${messageOf(error)}).`,
    );
  }
  return options;
}

function fileIn(env: Environment, variable: string): string | undefined {
  const path = env[variable]?.trim();
  if (!path) return undefined;
  try {
    return readFileSync(path, "utf8");
  } catch (error) {
    // The value is not shown, since it may be a key that was pasted in place of its path.
    throw invalid(
      `${variable} must name a file that can be read (${(error as NodeJS.ErrnoException).code}).`,
    );
  }
}

/** Someone who names a certificate believes that the connection is encrypted. */
function refuseUnusedTls(env: Environment): void {
  const variable = ["LOADSTONE_REDIS_CA_FILE", "LOADSTONE_REDIS_CERT_FILE"].find((name) => env[name]?.trim());
  if (variable)
    throw invalid(`${variable} is set, but REDIS_URL does not ask for TLS. Start it with rediss.`);
}

const invalid = (message: string): LoadstoneError => new LoadstoneError("SETTING_INVALID", message);
