import { createHash, randomBytes } from "node:crypto";
import { LoadstoneError } from "../../problems/error.js";
import { OrgUnavailable, Setback } from "./failures.js";
import { client, requestToken, type Session } from "./login.js";
import type { Env } from "./settings.js";

/** An External Client App, and the org to log in to with it. */
export interface App {
  url: string;
  clientId: string;
  clientSecret?: string;
  callbackUrl: string;
}

/** One OAuth authorization code grant, with PKCE (RFC 7636). */
export interface CodeGrant {
  /** The page at which the user logs in. */
  address: string;
  /** Whether a callback belongs to this grant. Any web page can send a browser to the callback's address. */
  isAnsweredBy(callback: URLSearchParams): boolean;
  finish(callback: URLSearchParams): Promise<Session & { refreshToken: string }>;
}

export function startCodeGrant(app: App, env: Env): CodeGrant {
  const verifier = randomBytes(64).toString("base64url");
  const state = randomBytes(24).toString("base64url");
  const address = new URL("/services/oauth2/authorize", app.url);
  address.search = new URLSearchParams({
    response_type: "code",
    client_id: app.clientId,
    redirect_uri: app.callbackUrl,
    scope: "api refresh_token",
    // The browser may be logged in as someone else than the integration's user.
    prompt: "login",
    state,
    code_challenge: createHash("sha256").update(verifier).digest("base64url"),
    code_challenge_method: "S256",
  }).toString();

  async function finish(callback: URLSearchParams): ReturnType<CodeGrant["finish"]> {
    const code = callback.get("code");
    if (!code) throw refusal(callback);
    const { refreshToken, ...session } = await requestToken({ url: app.url, method: "browser" }, env, {
      grant_type: "authorization_code",
      code,
      code_verifier: verifier,
      redirect_uri: app.callbackUrl,
      ...client(app),
    }).catch((error: unknown) => {
      throw error instanceof Setback ? new OrgUnavailable(app.url, error) : error;
    });
    if (refreshToken !== undefined) return { ...session, refreshToken };
    throw new LoadstoneError(
      "LOGIN_FAILED",
      "The login gave no refresh token, so it would not last. Add the scope refresh_token to the app, and log in again.",
    );
  }

  return { address: address.href, isAnsweredBy: (callback) => callback.get("state") === state, finish };
}

function refusal(callback: URLSearchParams): LoadstoneError {
  const error = callback.get("error") ?? "no code";
  const said = [error, callback.get("error_description")].filter(Boolean).join(": ");
  const remedy =
    error === "access_denied"
      ? "Log in again, and choose Allow."
      : "Check that the app has the scopes api and refresh_token, and that its policies admit this user.";
  return new LoadstoneError("LOGIN_REFUSED", `The login was refused (${said}). ${remedy}`);
}
