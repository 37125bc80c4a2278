import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { FailedLogins } from "./failed-logins.js";
import { knownUserIn, type Viewer, viewerOf } from "./logins.js";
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

declare module "fastify" {
  interface FastifyRequest {
    /** Absent until the request has been let in. */
    viewer?: Viewer;
  }
}

/** No route changes anything by GET or HEAD. The read-only login and the cross-site check depend on that. */
export const changesSomething = ({ method }: FastifyRequest): boolean =>
  method !== "GET" && method !== "HEAD";

/** Stands before every route, Bull Board's and unknown ones too, and before any body is read. */
export function addGuard(
  app: FastifyInstance,
  settings: ServerSettings,
  onFailedLogin: (request: FastifyRequest, user: string | undefined) => void,
): void {
  const open = settings.login === undefined && settings.token === undefined;
  const failedLogins = new FailedLogins(settings.loginDelayMs);

  async function signIn(request: FastifyRequest, reply: FastifyReply): Promise<Viewer | undefined> {
    const { authorization } = request.headers;
    // A browser first asks with no credentials, to learn that it needs them.
    if (authorization === undefined) return undefined;
    const viewer = viewerOf(authorization, settings);
    if (viewer === undefined) onFailedLogin(request, knownUserIn(authorization, settings));
    const delayMs =
      viewer === undefined
        ? failedLogins.delayOfFailure(request.ip)
        : failedLogins.delayOfSuccess(request.ip, viewer.user ?? "");
    if (delayMs > 0) await holdBack(reply, delayMs);
    return viewer;
  }

  app.decorateRequest("viewer");
  app.addHook("onRequest", async (request, reply) => {
    reply.headers(HEADERS);
    if (request.routeOptions.url === "/healthz") return;
    const wrongHost = open ? checkHost(request, settings) : undefined;
    if (wrongHost !== undefined) return refuse(reply, wrongHost);

    request.viewer = open ? { readOnly: false } : await signIn(request, reply);
    if (request.viewer === undefined) {
      reply.header("www-authenticate", 'Basic realm="Loadstone", charset="UTF-8"');
      return refuse(reply, unauthorized());
    }
    if (!changesSomething(request)) return;
    const refusal = request.viewer.readOnly ? readOnly() : checkSite(request, settings);
    if (refusal !== undefined) return refuse(reply, refusal);
  });
}

/** Ends early if the client hangs up, so that only open connections take memory. */
function holdBack({ raw }: FastifyReply, ms: number): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms).unref();
    raw.once("close", () => {
      clearTimeout(timer);
      resolve();
    });
  });
}

const unauthorized = (): Refusal =>
  new Refusal(
    401,
    "UNAUTHORIZED",
    "Sign in with this server's user and password, or send its token as `Authorization: Bearer TOKEN`.",
  );

const readOnly = (): Refusal =>
  new Refusal(403, "READ_ONLY", "This login can look, and cannot change anything. Use the full login.");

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

/** Browsers say where a request comes from, and pages cannot change that. Other clients send neither header. */
function checkSite({ headers }: FastifyRequest, { publicUrl }: ServerSettings): Refusal | undefined {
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
