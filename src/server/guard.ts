import { createHash, timingSafeEqual } from "node:crypto";
import type { FastifyInstance, FastifyRequest } from "fastify";
import { Refusal, refuse } from "./refusal.js";
import { isLoopback, type ServerSettings } from "./settings.js";

const HEADERS = {
  "content-security-policy":
    "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
  "x-content-type-options": "nosniff",
  "cross-origin-resource-policy": "same-origin",
  // With no-referrer, browsers would send our own forms with `Origin: null`.
  "referrer-policy": "same-origin",
  "cache-control": "no-store",
};

/** Stands before every route, Bull Board's and unknown ones too, and before any body is read. */
export function addGuard(app: FastifyInstance, settings: ServerSettings): void {
  const open = settings.login === undefined && settings.token === undefined;
  app.addHook("onRequest", async (request, reply) => {
    reply.headers(HEADERS);
    if (request.routeOptions.url === "/healthz") return;
    const refusal = (open ? checkHost : checkCredentials)(request, settings) ?? checkSite(request, settings);
    if (refusal?.status === 401) reply.header("www-authenticate", 'Basic realm="Loadstone", charset="UTF-8"');
    if (refusal !== undefined) return refuse(reply, refusal);
  });
}

/** A web page can point its own name at 127.0.0.1. Its requests still carry that name. */
function checkHost({ hostname }: FastifyRequest, { publicUrl }: ServerSettings): Refusal | undefined {
  if (isLoopback(hostname.replace(/^\[(.*)\]$/, "$1")) || hostname.toLowerCase() === publicUrl?.hostname)
    return undefined;
  return new Refusal(
    403,
    "HOST_REFUSED",
    "Without credentials, this server answers only as localhost. Use that name, or set LOADSTONE_USER and LOADSTONE_PASSWORD.",
  );
}

function checkCredentials(
  { headers }: FastifyRequest,
  { login, token }: ServerSettings,
): Refusal | undefined {
  const [, scheme = "", value = ""] = /^(\w+) +(.+)$/.exec(headers.authorization ?? "") ?? [];
  if (scheme.toLowerCase() === "bearer" && matches(value, token)) return undefined;
  if (scheme.toLowerCase() === "basic") {
    const given = Buffer.from(value, "base64").toString();
    // A browser cannot send a bearer token, so the token also serves as a password.
    const results = [matches(given, login), matches(given.slice(given.indexOf(":") + 1), token)];
    if (results.includes(true)) return undefined;
  }
  return new Refusal(
    401,
    "UNAUTHORIZED",
    "Sign in with this server's user and password, or send its token as `Authorization: Bearer TOKEN`.",
  );
}

/** Digests are equally long, so the time taken tells neither the secret nor its length. */
function matches(given: string, secret: string | undefined): boolean {
  const digest = (text: string): Buffer => createHash("sha256").update(text).digest();
  return secret !== undefined && timingSafeEqual(digest(given), digest(secret));
}

/** Browsers say where a request comes from, and pages cannot change that. Other clients send neither header. */
function checkSite({ method, headers }: FastifyRequest, { publicUrl }: ServerSettings): Refusal | undefined {
  if (method === "GET" || method === "HEAD") return undefined;
  const { "sec-fetch-site": site, origin, host } = headers;
  const ours =
    site !== undefined
      ? site === "same-origin" || site === "none"
      : [undefined, publicUrl?.origin, `http://${host}`, `https://${host}`].includes(origin);
  if (ours) return undefined;
  return new Refusal(
    403,
    "CROSS_SITE_REFUSED",
    "This request came from another site's page. Use the dashboard itself, or call the API from a server. Behind a proxy, set LOADSTONE_PUBLIC_URL.",
  );
}
