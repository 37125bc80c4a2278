import { sign } from "node:crypto";
import { LoadstoneError } from "../../problems/error.js";
import { secureOrigin, type Credentials } from "./credentials.js";
import { exchange, orgProxyChooser } from "./exchange.js";
import { failureOf, Setback } from "./failures.js";
import { isObject, parseExactly } from "./json.js";
import { readSettings, type Env } from "./settings.js";
import { sfCliToken } from "./sf-cli.js";
import { loadSuccessor, saveSuccessor, type TokenStore } from "./token-store.js";

export interface Session {
  accessToken: string;
  instanceUrl: string;
  /** Where the login's answer names them. */
  orgId?: string;
  userId?: string;
}

/** One session for all callers, who also share the login that replaces it. */
export interface Sessions {
  current(): Promise<Session>;
  /** Salesforce has rejected this session. Of many callers who say so, only the first causes a login. */
  discard(session: Session): void;
}

/** What a login needs besides its credentials. */
interface Means {
  env: Env;
  store: TokenStore;
}

type Grant = Exclude<Credentials, { method: "access token" | "sf CLI" }>;
type TokenMethod = Grant["method"] | "browser";

const LOGIN_DEADLINE_MS = 30_000;

const REMEDIES: Record<TokenMethod, string> = {
  browser:
    "Unless the app's secret is optional, it must be set as SF_CLIENT_SECRET in the file that the login is " +
    "saved to. Then log in again.",
  "client credentials":
    "Check SF_CLIENT_ID and SF_CLIENT_SECRET, that SF_LOGIN_URL is the org's My Domain address, and that " +
    "the app has the client credentials flow enabled with a Run As user.",
  "JWT bearer":
    "Check SF_CLIENT_ID and SF_USERNAME, that the app has the certificate of SF_PRIVATE_KEY_FILE, and that " +
    "the user is pre-authorised for the app. If the audience is at fault, set SF_JWT_AUDIENCE.",
  "refresh token":
    "The refresh token may be revoked, expired or replaced by rotation. Run loadstone login, or authorise " +
    "the app again and set the new SF_REFRESH_TOKEN or SF_AUTH_URL.",
};

export function openSessions(credentials: Credentials, means: Means): Sessions {
  let pending: Promise<Session> | undefined;
  let latest: Session | undefined;
  let rejected: Session | undefined;

  async function open(): Promise<Session> {
    try {
      latest = await logIn(credentials, means, rejected);
      return latest;
    } catch (error) {
      pending = undefined;
      // Whatever became of the login, the request that waited for it was not sent.
      throw error instanceof Setback ? new Setback(error.message, false, error.retryAfterMs) : error;
    }
  }

  return {
    current() {
      pending ??= open();
      return pending;
    },
    discard(session) {
      if (credentials.method === "access token")
        throw new LoadstoneError(
          "SESSION_EXPIRED",
          "Salesforce rejected SF_ACCESS_TOKEN: it has expired or belongs to another org. Set a new one, or " +
            "use a login that renews itself (see docs/connecting.md).",
        );
      if (session !== latest) return;
      rejected = session;
      pending = undefined;
      latest = undefined;
    },
  };
}

async function logIn(credentials: Credentials, { env, store }: Means, rejected?: Session): Promise<Session> {
  switch (credentials.method) {
    case "access token":
      return { accessToken: credentials.accessToken, instanceUrl: credentials.url };
    case "sf CLI": {
      // Each asking makes sf use its own refresh token, which may rotate.
      const accessToken = await store.exclusively(() =>
        sfCliToken(credentials.username, env, rejected?.accessToken),
      );
      return { accessToken, instanceUrl: credentials.url };
    }
    case "client credentials":
      return requestToken(credentials, env, { grant_type: "client_credentials", ...client(credentials) });
    case "JWT bearer":
      return requestToken(credentials, env, {
        grant_type: "urn:ietf:params:oauth:grant-type:jwt-bearer",
        assertion: assertion(credentials),
      });
    case "refresh token":
      // With rotation each use voids the token, so processes take turns and pass the new one on.
      return store.exclusively(async () => {
        const configured = credentials.refreshToken;
        const used = (await loadSuccessor(store, configured)) ?? configured;
        const form = { grant_type: "refresh_token", refresh_token: used, ...client(credentials) };
        const { refreshToken, ...session } = await requestToken(credentials, env, form);
        if (refreshToken && refreshToken !== used) await saveSuccessor(store, configured, refreshToken);
        return session;
      });
  }
}

export function client(app: { clientId: string; clientSecret?: string }): Record<string, string> {
  return { client_id: app.clientId, ...(app.clientSecret && { client_secret: app.clientSecret }) };
}

function assertion({ clientId, username, audience, privateKey }: Grant & { method: "JWT bearer" }): string {
  const claims = { iss: clientId, sub: username, aud: audience, exp: Math.floor(Date.now() / 1000) + 170 };
  const signed = [{ alg: "RS256" }, claims]
    .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"))
    .join(".");
  return `${signed}.${sign("sha256", Buffer.from(signed), privateKey).toString("base64url")}`;
}

export async function requestToken(
  { url, method }: { url: string; method: TokenMethod },
  env: Env,
  form: Record<string, string>,
): Promise<Session & { refreshToken?: string }> {
  const route = new URL("/services/oauth2/token", url);
  const answer = await exchange({
    method: "POST",
    url: route,
    headers: { "content-type": "application/x-www-form-urlencoded", accept: "application/json" },
    body: new URLSearchParams(form).toString(),
    proxy: orgProxyChooser(env)(route),
    deadlineMs: Math.min(readSettings(env).readDeadlineMs, LOGIN_DEADLINE_MS),
  });
  const parsed = parseExactly(answer.text);
  const body = (isObject(parsed) ? parsed : {}) as Record<string, string | undefined>;
  if (answer.status === 200) {
    if (!body.access_token || !body.instance_url) throw new Setback("the login's answer has no token", false);
    const instanceUrl = secureOrigin(body.instance_url, "The instance that the login named");
    const [, orgId, userId] = /\/id\/(\w+)\/(\w+)$/.exec(body.id ?? "") ?? [];
    return { accessToken: body.access_token, instanceUrl, orgId, userId, refreshToken: body.refresh_token };
  }
  const failure = failureOf(answer.status, parsed, answer.headers["retry-after"]);
  if (failure instanceof Setback) throw failure;
  if (body.error_description === "retry your request") throw new Setback("the login is busy", false);
  throw new LoadstoneError(
    "LOGIN_FAILED",
    body.error
      ? `${url} refused the ${method} login (${body.error}: ${body.error_description}). ${REMEDIES[method]}`
      : `${url} answered the login with HTTP ${answer.status}, which is not how Salesforce answers. ` +
          "Check that it is the org's My Domain address, and check HTTPS_PROXY.",
  );
}
