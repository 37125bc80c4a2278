import { generateKeyPairSync } from "node:crypto";
import { mkdtempSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { connectOrg, withoutCredentials } from "../../src/salesforce/org.js";
import { fileTokenStore } from "../../src/salesforce/token-file.js";
import { openOrg, QUICK, times } from "./harness.js";

const folder = mkdtempSync(join(tmpdir(), "loadstone-login-"));
afterAll(() => rmSync(folder, { recursive: true }));
const { publicKey, privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
const keyFile = join(folder, "server.key");
writeFileSync(keyFile, privateKey.export({ type: "pkcs8", format: "pem" }));
const jwtPublicKey = publicKey.export({ type: "spki", format: "pem" }) as string;

const app = ({ url, credentials }) => ({ SF_LOGIN_URL: url, SF_CLIENT_ID: credentials.clientId });
const methods = {
  "client credentials": (local) => local.env,
  "JWT bearer": (local) => ({
    ...app(local),
    SF_PRIVATE_KEY_FILE: keyFile,
    SF_USERNAME: local.credentials.username,
  }),
  "refresh token": (local) => ({ ...app(local), SF_REFRESH_TOKEN: local.credentials.refreshToken }),
  "auth URL": ({ url, credentials }) => ({
    SF_AUTH_URL: `force://${credentials.clientId}::${credentials.refreshToken}@${url}`,
  }),
};

test.each(Object.keys(methods))(
  "%s logs in, and once more for all callers when the session ends",
  async (name) => {
    const { local } = await openOrg({}, { jwtPublicKey });
    const org = connectOrg(methods[name](local));
    await Promise.all(times(5, () => org.objectNames()));
    expect(local.calls().logins).toBe(1);
    local.expireTokens();
    await Promise.all(times(15, () => org.objectNames()));
    expect(local.calls().logins).toBe(2);
  },
);

test("an access token works until it expires", async () => {
  const { local } = await openOrg();
  const org = connectOrg({ SF_INSTANCE_URL: local.url, SF_ACCESS_TOKEN: local.issueToken() });
  expect(await org.objectNames()).not.toEqual([]);
  local.expireTokens();
  await expect(org.objectNames()).rejects.toMatchObject({ code: "SESSION_EXPIRED" });
});

test("logging in again is capped", async () => {
  const { local, org } = await openOrg();
  local.addFault({ kind: "expiredToken", times: "always" });
  await expect(org.objectNames()).rejects.toMatchObject({ code: "SESSION_REJECTED" });
  expect(local.calls().logins).toBe(4);
});

test("a login rides out an outage, but not a wrong secret", async () => {
  const { local } = await openOrg();
  local.addFault({ kind: "unavailable", route: "login", times: 2 });
  expect(await connectOrg({ ...local.env, SF_RETRY_SECONDS: "2" }).objectNames()).not.toEqual([]);
  const error = await connectOrg({ ...local.env, SF_CLIENT_SECRET: "hush" })
    .objectNames()
    .catch((error) => error);
  expect(error).toMatchObject({ code: "LOGIN_FAILED", message: expect.stringContaining("SF_CLIENT_SECRET") });
  expect(error.message).not.toContain("hush");
  expect(local.calls().logins).toBe(4);
});

test("rotated refresh tokens pass between connections, encrypted, and each org keeps its own", async () => {
  const path = join(folder, "home", "tokens.json");
  const { local } = await openOrg({}, { rotateRefreshTokens: true });
  const env = { ...methods["refresh token"](local), ...QUICK };
  const connect = (more = {}) =>
    connectOrg({ ...env, ...more }, { tokenStore: fileTokenStore(path) }).objectNames();
  await Promise.all(times(3, () => connect()));
  await expect(connect({ SF_REFRESH_TOKEN: "another org's" })).rejects.toMatchObject({
    code: "LOGIN_FAILED",
  });
  expect(await connect()).not.toEqual([]);
  expect(readFileSync(path, "utf8")).not.toContain("5Aep");
  expect(statSync(path).mode & 0o077).toBe(0);
});

test("the lock of a process that died is taken over", async () => {
  const path = join(folder, "stale.json");
  writeFileSync(`${path}.lock`, "");
  utimesSync(`${path}.lock`, 0, 0);
  expect(await fileTokenStore(path).exclusively(async () => "mine")).toBe("mine");
});

const good = { SF_LOGIN_URL: "https://org.invalid", SF_CLIENT_ID: "id", SF_CLIENT_SECRET: "hush" };

test.each([
  [withoutCredentials(good), "CREDENTIALS_MISSING", "--local"],
  [{ ...good, SF_CLIENT_ID: "" }, "CREDENTIALS_MISSING", "SF_CLIENT_ID"],
  [{ ...good, SF_CLIENT_SECRET: "" }, "CREDENTIALS_MISSING", "SF_CLIENT_SECRET"],
  [{ ...good, SF_PRIVATE_KEY_FILE: keyFile }, "CREDENTIALS_MISSING", "SF_USERNAME"],
  [{ SF_ACCESS_TOKEN: "hush" }, "CREDENTIALS_MISSING", "SF_INSTANCE_URL"],
  [{ ...good, SF_AUTH_URL: "force://id::hush@org.invalid" }, "CREDENTIALS_INVALID", "different orgs"],
  [{ SF_AUTH_URL: "https://hush@org.invalid" }, "CREDENTIALS_INVALID", "force://"],
  [
    { ...good, SF_USERNAME: "u", SF_PRIVATE_KEY_FILE: join(folder, "none") },
    "CREDENTIALS_INVALID",
    "cannot be read",
  ],
  [{ ...good, SF_USERNAME: "u", SF_PRIVATE_KEY_FILE: "-----BEGIN hush" }, "CREDENTIALS_INVALID", "path"],
  [{ ...good, SF_LOGIN_URL: "https://example.lightning.force.com" }, "CREDENTIALS_INVALID", "My Domain"],
  [{ ...good, SF_LOGIN_URL: "http://org.invalid" }, "INSECURE_URL", "https://"],
  [{ ...good, SF_LOGIN_URL: "http://127.0.0.1.org.invalid" }, "INSECURE_URL", "https://"],
  [{ ...good, SF_API_VERSION: "latest" }, "SETTING_INVALID", "66.0"],
  [{ ...good, SF_CONCURRENCY: "0" }, "SETTING_INVALID", "SF_CONCURRENCY"],
  [{ ...good, SF_API_RESERVE: "100%" }, "SETTING_INVALID", "SF_API_RESERVE"],
  [{ ...good, SF_TIMEOUT_SECONDS: "2m" }, "SETTING_INVALID", "seconds"],
])("bad settings (case %#) are refused before any request, and no secret is shown", (env, code, advice) => {
  const connect = () => connectOrg(env);
  expect(connect).toThrow(expect.objectContaining({ code, message: expect.stringContaining(advice) }));
  expect(connect).not.toThrow(/hush/);
});
