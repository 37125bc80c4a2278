import { createHmac, createPublicKey, randomBytes, verify, type KeyObject } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import { ADMIN_USERNAME } from "../data/database.js";
import { isObject } from "../data/draft.js";
import type { Store } from "../data/store.js";
import { LocalOrgError } from "../errors.js";
import { Authorizer, type Refusal } from "./authorize.js";
import { json, type Reply } from "./call.js";

/** Fixed, so that settings outlive a restart. They guard nothing: the org is on loopback and holds no real data. */
export const CREDENTIALS = {
  clientId: "local-org",
  clientSecret: "local-org-client-secret",
  username: ADMIN_USERNAME,
  refreshToken: "local-org-refresh-token",
};

const JWT_GRANT = "urn:ietf:params:oauth:grant-type:jwt-bearer";
const CALLBACK_URL = "http://localhost:1717/OauthRedirect";
const AUDIENCES = ["https://login.salesforce.com", "https://test.salesforce.com"];

export interface AuthOptions {
  /** A public key or certificate in PEM form. Without one, the JWT flow is refused. */
  jwtPublicKey?: string;
  /** Each use of the refresh token voids it and gives a new one, and a second use revokes the login. Default false. */
  rotateRefreshTokens?: boolean;
  /** Where the browser login may send its code. Default: http://localhost:1717/OauthRedirect. */
  callbackUrls?: string[];
  /** The browser login and its refresh token work without the client secret. Default false. */
  secretOptional?: boolean;
}

/** One authorisation of the app, with all the tokens that came of it. */
interface Login {
  /** The only one of its refresh tokens that still works. None once it is revoked. */
  refreshToken?: string;
  accessTokens: string[];
  needsSecret: boolean;
}

/** What a token request has earned. */
interface Granted {
  login?: Login;
  refreshToken?: string;
}

const WRONG_SECRET: Refusal = ["invalid_client", "invalid client credentials"];
const DEAD_TOKEN: Refusal = ["invalid_grant", "expired access/refresh token"];

export class Auth {
  private readonly tokens = new Set<string>();
  private readonly key: KeyObject | undefined;
  /** By every refresh token that they have had. */
  private readonly logins = new Map<string, Login>();
  readonly authorizer: Authorizer;

  constructor(private readonly options: AuthOptions) {
    const { refreshToken } = CREDENTIALS;
    this.logins.set(refreshToken, { refreshToken, accessTokens: [], needsSecret: false });
    this.authorizer = new Authorizer({
      ...CREDENTIALS,
      callbackUrls: options.callbackUrls ?? [CALLBACK_URL],
    });
    try {
      this.key = options.jwtPublicKey === undefined ? undefined : createPublicKey(options.jwtPublicKey);
    } catch {
      throw new LocalOrgError(
        "LOCAL_ORG_SETUP",
        "jwtPublicKey must be a public key or a certificate in PEM form.",
      );
    }
  }

  issueToken(): string {
    const token = `00DLo0000000001!${randomBytes(24).toString("base64url")}`;
    this.tokens.add(token);
    return token;
  }

  expireTokens(): void {
    this.tokens.clear();
  }

  accepts({ authorization = "", "x-sfdc-session": session }: IncomingHttpHeaders): boolean {
    return this.tokens.has(/^(?:Bearer|OAuth) (.+)$/.exec(authorization)?.[1] ?? String(session));
  }

  grant(form: URLSearchParams, url: string, store: Store): Reply {
    const granted = this.decide(form, url);
    if (Array.isArray(granted)) return json({ error: granted[0], error_description: granted[1] }, 400);
    const accessToken = this.issueToken();
    granted.login?.accessTokens.push(accessToken);
    const { id } = identity(store, url);
    const issued = String(Date.now());
    return json({
      access_token: accessToken,
      refresh_token: granted.refreshToken,
      signature: createHmac("sha256", CREDENTIALS.clientSecret)
        .update(id + issued)
        .digest("base64"),
      scope: "api",
      instance_url: url,
      id,
      token_type: "Bearer",
      issued_at: issued,
    });
  }

  private decide(form: URLSearchParams, url: string): Refusal | Granted {
    const type = form.get("grant_type") ?? "";
    if (type === JWT_GRANT) return this.checkJwt(form.get("assertion") ?? "", url) ?? {};
    if (!["client_credentials", "refresh_token", "authorization_code"].includes(type))
      return ["unsupported_grant_type", "grant type not supported"];
    if (form.get("client_id") !== CREDENTIALS.clientId)
      return ["invalid_client_id", "client identifier invalid"];
    const secret = form.get("client_secret");
    if (secret && secret !== CREDENTIALS.clientSecret) return WRONG_SECRET;
    if (type === "refresh_token") return this.refresh(form.get("refresh_token") ?? "", Boolean(secret));
    if (type === "authorization_code") return this.redeem(form, Boolean(secret));
    return secret ? {} : WRONG_SECRET;
  }

  private redeem(form: URLSearchParams, hasSecret: boolean): Refusal | Granted {
    const needsSecret = !this.options.secretOptional;
    if (needsSecret && !hasSecret) return WRONG_SECRET;
    const approval = this.authorizer.redeem(form);
    if (Array.isArray(approval)) return approval;
    return approval.lasting ? this.withNewToken({ accessTokens: [], needsSecret }) : {};
  }

  private refresh(token: string, hasSecret: boolean): Refusal | Granted {
    const login = this.logins.get(token);
    if (login === undefined) return DEAD_TOKEN;
    if (login.needsSecret && !hasSecret) return WRONG_SECRET;
    if (login.refreshToken === token)
      return this.options.rotateRefreshTokens ? this.withNewToken(login) : { login };
    // A spent token may have been stolen, so its use revokes all that came after it.
    login.refreshToken = undefined;
    for (const accessToken of login.accessTokens) this.tokens.delete(accessToken);
    return DEAD_TOKEN;
  }

  private withNewToken(login: Login): Granted {
    const refreshToken = `5Aep${randomBytes(24).toString("base64url")}`;
    login.refreshToken = refreshToken;
    this.logins.set(refreshToken, login);
    return { login, refreshToken };
  }

  private checkJwt(assertion: string, url: string): Refusal | undefined {
    const [head = "", body = "", signature = ""] = assertion.split(".");
    const claims = decodePart(body);
    if (decodePart(head)?.alg !== "RS256" || !claims) return ["invalid_grant", "invalid assertion"];
    if (claims.iss !== CREDENTIALS.clientId) return ["invalid_client_id", "client identifier invalid"];
    const signed =
      this.key &&
      verify("sha256", Buffer.from(`${head}.${body}`), this.key, Buffer.from(signature, "base64url"));
    if (!signed) return ["invalid_grant", "invalid assertion"];
    if (![url, ...AUDIENCES].includes(claims.aud as string)) return ["invalid_grant", "audience is invalid"];
    if (!(Number(claims.exp) * 1000 > Date.now())) return ["invalid_grant", "expired authorization code"];
    if (claims.sub !== CREDENTIALS.username) return ["invalid_grant", "user hasn't approved this consumer"];
    return undefined;
  }
}

/** The answer of the identity and userinfo routes. Every session belongs to the admin. */
export function identity(store: Store, url: string): { id: string } & Record<string, unknown> {
  const users = store.table("User")!;
  const organization_id = store.table("Organization")!.idOf(0);
  const user_id = users.idOf(0);
  const id = `${url}/id/${organization_id}/${user_id}`;
  const username = users.read(0, "Username");
  const name = users.read(0, "Name");
  return {
    id,
    sub: id,
    user_id,
    organization_id,
    username,
    preferred_username: username,
    name,
    display_name: name,
    email: users.read(0, "Email"),
    timezone: "GMT",
    zoneinfo: "GMT",
    active: true,
    user_type: "STANDARD",
    urls: { rest: `${url}/services/data/v{version}/` },
  };
}

function decodePart(part: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(Buffer.from(part, "base64url").toString());
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}
