import { createHash, timingSafeEqual } from "node:crypto";
import type { ServerSettings } from "./settings.js";

/** Who sent a request. */
export interface Viewer {
  /** A login's name, or "token". Absent on a server without credentials. */
  user?: string;
  readOnly: boolean;
}

/** Undefined unless the Authorization header has one of the server's credentials. */
export function viewerOf(authorization: string | undefined, settings: ServerSettings): Viewer | undefined {
  const { pair, secret } = parse(authorization);
  // All are compared, so that the time taken does not tell which came closest.
  const isFull = matches(pair, settings.login);
  const isReadOnly = matches(pair, settings.readOnlyLogin);
  const isToken = matches(secret, settings.token);
  if (isFull || isReadOnly) return { user: userIn(pair), readOnly: isReadOnly };
  return isToken ? { user: "token", readOnly: false } : undefined;
}

/** The user that a failed login named, if the server has it. Any other name may be a password in the wrong field. */
export function knownUserIn(
  authorization: string,
  { login, readOnlyLogin }: ServerSettings,
): string | undefined {
  const named = userIn(parse(authorization).pair);
  return [login, readOnlyLogin].some((pair) => pair !== undefined && userIn(pair) === named)
    ? named
    : undefined;
}

/** A browser cannot send a bearer token, so the token also serves as a password. */
function parse(authorization = ""): { pair: string; secret: string } {
  const [, scheme = "", value = ""] = /^(\w+) +(.+)$/.exec(authorization) ?? [];
  if (scheme.toLowerCase() === "bearer") return { pair: "", secret: value };
  const pair = scheme.toLowerCase() === "basic" ? Buffer.from(value, "base64").toString() : "";
  return { pair, secret: pair.slice(pair.indexOf(":") + 1) };
}

const userIn = (pair: string): string => pair.slice(0, Math.max(pair.indexOf(":"), 0));

/** Digests are equally long, so the time taken tells neither the secret nor its length. */
function matches(given: string, secret: string | undefined): boolean {
  const digest = (text: string): Buffer => createHash("sha256").update(text).digest();
  return secret !== undefined && timingSafeEqual(digest(given), digest(secret));
}
