import { expect, test } from "vitest";
import { serverSettings } from "../../src/server/settings.js";
import { ACCOUNTS, useService } from "./service.js";

const service = useService(ACCOUNTS, { worker: false });
const LOGIN = { LOADSTONE_USER: "ops", LOADSTONE_PASSWORD: "pä:ss" };
const basic = (text) => `Basic ${Buffer.from(text).toString("base64")}`;

// Only the settings are read here, so that nothing could listen on these addresses if the check broke.
test.each(["0.0.0.0", "::", "192.0.2.7", "0", "127.0.0.1.example", "loadstone.example"])(
  "%s needs credentials",
  (host) => {
    expect(() => serverSettings({}, { host })).toThrow(/Set LOADSTONE_USER and LOADSTONE_PASSWORD/);
    expect(() => serverSettings({ LOADSTONE_HOST: host, LOADSTONE_TOKEN: " " }, {})).toThrow(/anyone who/);
    expect(serverSettings(LOGIN, { host }).host).toBe(host);
    expect(serverSettings({ LOADSTONE_TOKEN: "t" }, { host }).host).toBe(host);
  },
);

test("loopback is the default, and needs none", () => {
  const hosts = [undefined, "", "localhost", "::1", "127.0.0.2"].map(
    (host) => serverSettings({}, { host }).host,
  );
  expect(hosts).toEqual(["127.0.0.1", "127.0.0.1", "localhost", "::1", "127.0.0.2"]);
});

test("half a login stops the server from starting", async () => {
  await expect(service.another({ LOADSTONE_USER: "ops" })).rejects.toThrow(/Set both/);
});

test("credentials guard every route but /healthz", async () => {
  const server = await service.another({
    ...LOGIN,
    LOADSTONE_TOKEN: "t0ken",
    LOADSTONE_LOGIN_DELAY_SECONDS: "0.001",
  });
  const wrong = [undefined, "Bearer t0ke", "Bearer pä:ss", basic("ops:"), basic("other:pä:ss"), basic(":")];
  for (const path of [
    "/",
    "/integrations",
    "/metrics",
    "/queues",
    "/queues/api/queues",
    "/assets/style.css",
  ]) {
    for (const authorization of wrong)
      expect((await server.get(path, { authorization })).status, `${path} ${authorization}`).toBe(401);
    for (const authorization of ["Bearer t0ken", basic("ops:pä:ss"), basic("anyone:t0ken")])
      expect((await server.get(path, { authorization })).status, `${path} ${authorization}`).toBe(200);
  }
  for (const [method, path] of [
    ["POST", "/integrations/accounts/runs"],
    ["PUT", "/queues/api/queues/loadstone-runs/pause"],
    ["GET", "/runs/20310314-020000-123/failures"],
    ["GET", "/healthz/x"],
  ])
    expect(await server.call(method, path)).toMatchObject({
      status: 401,
      headers: { "www-authenticate": expect.stringMatching(/^Basic/) },
    });
  expect(await server.get("/healthz")).toMatchObject({ status: 200, text: '{"status":"ok"}' });
});

test.each([
  ["localhost:3000", 200],
  ["[::1]:3000", 200],
  ["rebound.example", 403],
  ["localhost.rebound.example:3000", 403],
])("without credentials, the Host %s gets %i", async (host, status) => {
  for (const path of ["/", "/queues/api/queues"])
    expect((await service.get(path, { host })).status).toBe(status);
});

test.each([
  { "sec-fetch-site": "cross-site" },
  { "sec-fetch-site": "same-site", origin: "http://127.0.0.1:1" },
  { origin: "https://elsewhere.example" },
  { origin: "null" },
])("a change sent with %o is refused", async (headers) => {
  const before = await service.runCount();
  for (const [method, path] of [
    ["POST", "/integrations/accounts/runs"],
    ["POST", "/runs/20310314-020000-123/cancel"],
    ["POST", "/runs/20310314-020000-123/retry"],
    ["PUT", "/queues/api/queues/loadstone-runs/pause"],
  ])
    expect((await service.call(method, path, headers)).json.error.code).toBe("CROSS_SITE_REFUSED");
  expect([await service.runCount(), await service.broker.runs.isPaused()]).toEqual([before, false]);
  expect((await service.get("/", headers)).status).toBe(200);
});

test("changes from the dashboard, from behind its proxy and from other servers are taken", async () => {
  const server = await service.another({ LOADSTONE_PUBLIC_URL: "https://loadstone.example" });
  const origins = [{ origin: server.url }, { origin: "https://loadstone.example" }];
  for (const headers of [{}, { "sec-fetch-site": "same-origin" }, ...origins]) {
    expect((await server.post("/integrations/accounts/runs", undefined, headers)).status).toBe(202);
    expect((await server.call("PUT", "/queues/api/queues/loadstone-runs/resume", headers)).status).toBe(200);
  }
});
