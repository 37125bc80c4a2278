import { createHash, generateKeyPairSync, sign, type KeyObject } from "node:crypto";
import { expect, test } from "vitest";
import type { LocalOrg } from "../../src/local-org/index.js";
import { connect, plainJsforce } from "./connect.js";

async function grant(org: LocalOrg, form: Record<string, string>) {
  const response = await fetch(`${org.url}/services/oauth2/token`, {
    method: "POST",
    body: new URLSearchParams(form),
  });
  return (await response.json()) as Record<string, string>;
}

test("client credentials give a session, until tokens expire", async () => {
  const { org } = await connect();
  const { clientId, clientSecret, username } = org.credentials;
  const conn = plainJsforce({
    version: "62.0",
    oauth2: { loginUrl: org.env.SF_LOGIN_URL, clientId, clientSecret },
  });
  await conn.authorize({ grant_type: "client_credentials" });
  expect(await conn.identity()).toMatchObject({ username, user_id: org.records("User")[0].Id });
  org.expireTokens();
  const response = await fetch(`${org.url}/services/data/v62.0/limits`, {
    headers: { authorization: `Bearer ${conn.accessToken}` },
  });
  expect([response.status, await response.json()]).toMatchObject([
    401,
    [{ errorCode: "INVALID_SESSION_ID" }],
  ]);
  expect(
    (await grant(org, { grant_type: "client_credentials", client_id: clientId, client_secret: "no" })).error,
  ).toBe("invalid_client");
});

test("a JWT needs the right key and claims", async () => {
  const [ours, other] = [1, 2].map(() => generateKeyPairSync("rsa", { modulusLength: 1024 }));
  const { org } = await connect({
    jwtPublicKey: ours.publicKey.export({ type: "spki", format: "pem" }).toString(),
  });
  const good = {
    iss: org.credentials.clientId,
    sub: org.credentials.username,
    aud: org.url,
    exp: Date.now() / 1000 + 120,
  };
  function login(key: KeyObject, claims = {}) {
    const text = [{ alg: "RS256" }, { ...good, ...claims }]
      .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"))
      .join(".");
    const assertion = `${text}.${sign("sha256", Buffer.from(text), key).toString("base64url")}`;
    return grant(org, { grant_type: "urn:ietf:params:oauth:grant-type:jwt-bearer", assertion });
  }
  expect((await login(ours.privateKey)).instance_url).toBe(org.url);
  expect((await login(other.privateKey)).error).toBe("invalid_grant");
  for (const claims of [{ exp: 1 }, { aud: "elsewhere" }, { sub: "nobody" }]) {
    expect((await login(ours.privateKey, claims)).error).toBe("invalid_grant");
  }
});

test("a rotated refresh token works once", async () => {
  const { org } = await connect({ rotateRefreshTokens: true });
  const refresh = (refresh_token: string) =>
    grant(org, { grant_type: "refresh_token", client_id: org.credentials.clientId, refresh_token });
  const first = await refresh(org.credentials.refreshToken);
  const second = await refresh(first.refresh_token);
  expect(second).toHaveProperty("access_token");
  // Using a spent token revokes the current one too.
  expect((await refresh(first.refresh_token)).error).toBe("invalid_grant");
  expect((await refresh(second.refresh_token)).error).toBe("invalid_grant");
  expect(org.calls()).toMatchObject({ logins: 4, total: 0 });
});

test("a code needs the app's callback, PKCE and the secret, and works once", async () => {
  const { org } = await connect();
  const { clientId: client_id, clientSecret: client_secret } = org.credentials;
  const redirect_uri = "http://localhost:1717/OauthRedirect";
  const code_verifier = "v".repeat(43);
  const code_challenge = createHash("sha256").update(code_verifier).digest("base64url");
  function allow(changes = {}) {
    const query = new URLSearchParams({
      response_type: "code",
      client_id,
      redirect_uri,
      code_challenge,
      ...changes,
    });
    const request = { method: "POST", body: "decision=allow", redirect: "manual" } as const;
    return fetch(`${org.url}/services/oauth2/authorize?${query}`, request);
  }
  const callback = async (changes = {}) =>
    new URL((await allow(changes)).headers.get("location")!).searchParams;
  async function redeem(changes = {}, asked = {}) {
    const code = (await callback(asked)).get("code")!;
    const form = {
      grant_type: "authorization_code",
      client_id,
      client_secret,
      redirect_uri,
      code_verifier,
      code,
    };
    return { first: await grant(org, { ...form, ...changes }), again: () => grant(org, form) };
  }

  expect((await allow({ redirect_uri: "http://127.0.0.1:1717/OauthRedirect" })).status).toBe(400);
  expect((await callback({ code_challenge: "" })).get("error")).toBe("invalid_request");
  expect((await redeem({ code_verifier: "w".repeat(43) })).first.error).toBe("invalid_request");
  expect((await redeem({ code_verifier: "" })).first.error).toBe("invalid_grant");
  expect((await redeem({ client_secret: "" })).first.error).toBe("invalid_client");
  expect((await redeem({}, { scope: "api" })).first).not.toHaveProperty("refresh_token");
  const { first, again } = await redeem();
  expect((await again()).error).toBe("invalid_grant");
  const refresh = { grant_type: "refresh_token", client_id, refresh_token: first.refresh_token! };
  expect((await grant(org, refresh)).error).toBe("invalid_client");
  expect(await grant(org, { ...refresh, client_secret })).toHaveProperty("access_token");
});

test("the daily allowance is reported, enforced and can be raised", async () => {
  const { org, api } = await connect({ dailyApiLimit: 2 });
  expect((await api("GET", "/limits")).body.DailyApiRequests).toEqual({ Max: 2, Remaining: 1 });
  expect((await api("GET", "/sobjects")).headers.get("sforce-limit-info")).toBe("api-usage=2/2");
  expect(await api("GET", "/sobjects")).toMatchObject({
    status: 403,
    body: [{ errorCode: "REQUEST_LIMIT_EXCEEDED" }],
  });
  org.setDailyApiLimit(3);
  expect((await api("GET", "/sobjects")).status).toBe(200);
});
