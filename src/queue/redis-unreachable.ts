import type { Redis } from "ioredis";
import { LoadstoneError } from "../problems/error.js";

/** By what Node or Redis said. The first that fits is given. */
const REMEDIES: [cause: RegExp, remedy: string][] = [
  [/sentinel.*(NOAUTH|WRONGPASS)/, "Set LOADSTONE_REDIS_SENTINEL_PASSWORD to the Sentinels' own password"],
  [
    /sentinel.*(invalid reply|No such master)/,
    "The Sentinels know no primary of that name. Correct REDIS_URL",
  ],
  [/NOAUTH|WRONGPASS/, "Correct the user and password in REDIS_URL"],
  [/NOPERM/, "Allow that command in this user's ACL"],
  [/DB index/, "Correct the database number at the end of REDIS_URL"],
  [
    /altnames/,
    "Its certificate is for another name. Use that name in REDIS_URL, or set LOADSTONE_REDIS_TLS_NAME to it",
  ],
  [/certificate (has expired|is not yet valid)/, "Renew its certificate, or correct this machine's clock"],
  [
    /self.signed|unable to (verify|get)|certificate signature/,
    "Its certificate is from an authority that is not trusted. Set LOADSTONE_REDIS_CA_FILE to that authority's certificate",
  ],
  [
    /alert (certificate|bad certificate|unknown ca)/,
    "It wants a client certificate that it trusts. Set LOADSTONE_REDIS_CERT_FILE and LOADSTONE_REDIS_KEY_FILE",
  ],
  [/unrecognized name/, "It does not serve that name. Correct REDIS_URL, or set LOADSTONE_REDIS_TLS_NAME"],
  [
    /wrong version number|packet length too long/,
    "It does not speak TLS on that port. Use redis://, or its TLS port",
  ],
];
const HUNG_UP = /ECONNRESET|EPIPE|Connection is closed|socket disconnected|Protocol error/;

/** For messages. It holds no password. */
export function redisName({ options: { host, port, sentinels, name } }: Redis): string {
  if (!sentinels) return `Redis at ${host}:${port}`;
  return `Redis ${name} (Sentinels at ${sentinels.map((at) => `${at.host}:${at.port}`).join(", ")})`;
}

export function redisUnreachable(redis: Redis, cause: string): LoadstoneError {
  return new LoadstoneError(
    "REDIS_UNREACHABLE",
    `${redisName(redis)} cannot be used (${cause.trim()}). ${remedyFor(redis, cause)}.`,
  );
}

function remedyFor({ options: { tls } }: Redis, cause: string): string {
  const known = REMEDIES.find(([pattern]) => pattern.test(cause));
  if (known) return known[1];
  const general = "Start it, or correct REDIS_URL";
  if (!tls) return HUNG_UP.test(cause) ? `${general}. If it expects TLS, use rediss://` : general;
  // A Redis without TLS takes the handshake for the start of a command, and waits for the rest.
  if (cause.includes("ETIMEDOUT")) return `${general}. If it has no TLS on that port, use redis://`;
  if (!HUNG_UP.test(cause)) return general;
  return "It hung up. Check that the port speaks TLS, and whether it wants LOADSTONE_REDIS_CERT_FILE or LOADSTONE_REDIS_TLS_NAME";
}
