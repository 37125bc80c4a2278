import { createHmac, createPublicKey, randomBytes, verify, type KeyObject } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import { ADMIN_USERNAME } from "../data/database.js";
import { isObject } from "../data/draft.js";
import type { Store } from "../data/store.js";
import { LocalOrgError } from "../errors.js";
import { json, type Reply } from "./call.js";

/** Fixed, so that settings outlive a restart. They guard nothing: the org is on loopback and holds no real data. */
export const CREDENTIALS = {
  clientId: "local-org",
  clientSecret: "local-org-client-secret",
  username: ADMIN_USERNAME,
  refreshToken: "local-org-refresh-token",
};

const JWT_GRANT = "urn:ietf:params:oauth:grant-type:jwt-bearer";
const AUDIENCES = ["https://login.salesforce.com", "https://test.salesforce.com"];

export interface AuthOptions {
  /** A public key or certificate in PEM form. Without one, the JWT flow is refused. */
  jwtPublicKey?: string;
  /** Each use of the refresh token voids it and gives a new one. Default false. */
  rotateRefreshTokens?: boolean;
}

type Refusal = [error: string, description: string];

export class Auth {
  private readonly tokens = new Set<string>();
  private readonly key: KeyObject | undefined;
  private refreshToken = CREDENTIALS.refreshToken;

  constructor(private readonly options: AuthOptions) {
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
    const refusal =
      form.get("grant_type") === JWT_GRANT
        ? this.checkJwt(form.get("assertion") ?? "", url)
        : this.checkClient(form);
    if (refusal) return json({ error: refusal[0], error_description: refusal[1] }, 400);
    const rotates = form.get("grant_type") === "refresh_token" && this.options.rotateRefreshTokens;
    if (rotates) this.refreshToken = `5Aep${randomBytes(24).toString("base64url")}`;
    const { id } = identity(store, url);
    const issued = String(Date.now());
    return json({
      access_token: this.issueToken(),
      refresh_token: rotates ? this.refreshToken : undefined,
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

  private checkClient(form: URLSearchParams): Refusal | undefined {
    const refreshing = form.get("grant_type") === "refresh_token";
    if (!refreshing && form.get("grant_type") !== "client_credentials")
      return ["unsupported_grant_type", "grant type not supported"];
    if (form.get("client_id") !== CREDENTIALS.clientId)
      return ["invalid_client_id", "client identifier invalid"];
    const secret = form.get("client_secret");
    if (secret !== CREDENTIALS.clientSecret && (secret || !refreshing))
      return ["invalid_client", "invalid client credentials"];
    if (refreshing && form.get("refresh_token") !== this.refreshToken)
      return ["invalid_grant", "expired access/refresh token"];
    return undefined;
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
