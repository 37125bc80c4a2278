import { createHash, randomBytes } from "node:crypto";
import type { Reply } from "./call.js";

export type Refusal = [error: string, description: string];

const CODE_LASTS_MS = 15 * 60_000;
const SCOPES = ["api", "web", "id", "refresh_token", "offline_access"];

/** What a user has allowed, until its code is used. */
interface Approval {
  callbackUrl: string;
  challenge: string;
  /** Whether a refresh token was asked for. */
  lasting: boolean;
  expiresAt: number;
}

interface App {
  clientId: string;
  username: string;
  callbackUrls: string[];
}

/** The browser's half of the authorization code grant: the page that asks, and the codes that it gives. */
export class Authorizer {
  private readonly approvals = new Map<string, Approval>();

  constructor(private readonly app: App) {}

  /** `form` is the page's own, once the user has sent it. */
  answer(query: URLSearchParams, form: URLSearchParams | undefined): Reply {
    // Until the app and its callback are known, the browser is sent nowhere.
    if (query.get("client_id") !== this.app.clientId)
      return stop(["invalid_client_id", "client identifier invalid"]);
    const callbackUrl = query.get("redirect_uri") ?? "";
    if (!this.app.callbackUrls.includes(callbackUrl))
      return stop(["redirect_uri_mismatch", "redirect_uri must match configuration"]);

    const refusal = checkRequest(query);
    if (refusal) return sendBack(query, { error: refusal[0], error_description: refusal[1] });
    if (form === undefined) return page(this.app.username);
    if (form.get("decision") !== "allow")
      return sendBack(query, { error: "access_denied", error_description: "end-user denied authorization" });

    // Salesforce's codes end in padding, which a client has to decode and encode again.
    const code = `aPrx${randomBytes(24).toString("base64url")}==`;
    this.approvals.set(code, {
      callbackUrl,
      challenge: query.get("code_challenge")!,
      lasting: scopesOf(query).some((scope) => scope === "refresh_token" || scope === "offline_access"),
      expiresAt: Date.now() + CODE_LASTS_MS,
    });
    return sendBack(query, { code });
  }

  /** A code is spent by its first use, even one that fails. */
  redeem(form: URLSearchParams): Refusal | { lasting: boolean } {
    const code = form.get("code") ?? "";
    const approval = this.approvals.get(code);
    this.approvals.delete(code);
    if (!approval || approval.expiresAt < Date.now()) return ["invalid_grant", "expired authorization code"];
    if (form.get("redirect_uri") !== approval.callbackUrl)
      return ["redirect_uri_mismatch", "redirect_uri must match configuration"];
    const verifier = form.get("code_verifier");
    if (!verifier) return ["invalid_grant", "invalid code verifier"];
    // jsforce's verifier is longer than RFC 7636 allows, and Salesforce takes it.
    const fits = /^[\w.~-]{43,171}$/.test(verifier);
    if (!fits || createHash("sha256").update(verifier).digest("base64url") !== approval.challenge)
      return ["invalid_request", "invalid code verifier"];
    return approval;
  }
}

function scopesOf(query: URLSearchParams): string[] {
  return query.get("scope")?.split(" ") ?? SCOPES;
}

function checkRequest(query: URLSearchParams): Refusal | undefined {
  if (query.get("response_type") !== "code")
    return ["unsupported_response_type", "response type not supported"];
  if (!/^[\w-]{43}$/.test(query.get("code_challenge") ?? ""))
    return ["invalid_request", "missing required code challenge"];
  if ((query.get("code_challenge_method") ?? "S256") !== "S256")
    return ["invalid_request", "code challenge method not supported"];
  if (!scopesOf(query).every((scope) => SCOPES.includes(scope)))
    return ["invalid_scope", "the requested scope is not allowed"];
  return undefined;
}

function stop([error, description]: Refusal): Reply {
  const body = new URLSearchParams({ error, error_description: description }).toString();
  return { status: 400, type: "text/plain", body };
}

function sendBack(query: URLSearchParams, values: Record<string, string>): Reply {
  const target = new URL(query.get("redirect_uri")!);
  const state = query.get("state");
  for (const [name, value] of Object.entries(values)) target.searchParams.set(name, value);
  if (state !== null) target.searchParams.set("state", state);
  return { status: 302, redirect: target.href };
}

/** The form has no action, so it is sent to this address, with its query. */
function page(username: string): Reply {
  const body = `<!doctype html>
<html lang="en">
<title>Allow access? | Local org</title>
<main>
  <h1>Allow access?</h1>
  <p>An app asks to use this local org as ${username}.</p>
  <form method="post">
    <button name="decision" value="allow">Allow</button>
    <button name="decision" value="deny">Deny</button>
  </form>
</main>
</html>`;
  return { status: 200, type: "text/html;charset=UTF-8", body };
}
