import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { FailedLogins } from "../../src/server/failed-logins.js";
import { serverSettings } from "../../src/server/settings.js";
import { ACCOUNTS, BROWSER, CSV, useService } from "./service.js";

const LOGINS = {
  LOADSTONE_USER: "ops",
  LOADSTONE_PASSWORD: "full-secret",
  LOADSTONE_READONLY_USER: "audit",
  LOADSTONE_READONLY_PASSWORD: "look-secret",
  LOADSTONE_TOKEN: "t0ken",
};
const as = (pair) => ({ authorization: `Basic ${Buffer.from(pair).toString("base64")}` });
const [FULL, READ_ONLY] = [as("ops:full-secret"), as("audit:look-secret")];
const FORM = { ...BROWSER, "content-type": "application/x-www-form-urlencoded" };
const RUNS = "/integrations/accounts/runs";

const service = useService(ACCOUNTS, { env: LOGINS });
const logged = async (kind) => (await service.get(`/log?kind=${kind}`, FULL)).json;

let run;
beforeAll(async () => {
  run = await service.finished(await service.post(RUNS, "Key,Name\nA,", { ...CSV, ...FULL }));
});

/** One more server, and every route that it registers. */
async function serverWithRoutes() {
  const routes: { method: string; url: string }[] = [];
  const watch = ({ fastify }: any) =>
    fastify.addHook("onRoute", ({ method, url }) =>
      routes.push(...[method].flat().map((one) => ({ method: one, url }))),
    );
  subscribe("fastify.initialization", watch);
  onTestFinished(() => void unsubscribe("fastify.initialization", watch));
  return { server: await service.another(), routes };
}

test("the read-only login is offered no change on any page, and can make none by any route", async () => {
  const { server, routes } = await serverWithRoutes();
  const { ledger, runs } = service.broker;
  const state = async () => [await ledger.listRuns(), await runs.isPaused(), service.org.records("Account")];
  const before = await state();
  const values = {
    id: run.id,
    jobId: run.id,
    name: "accounts",
    step: "accounts",
    queueName: "loadstone-runs",
  };

  const refused: string[] = [];
  for (const { method, url } of routes.filter(({ method }) => method !== "HEAD")) {
    const path = url.replace(/:(\w+)/g, (_, name) => values[name] ?? "failed");
    if (method === "GET") {
      const { status, text } = await server.get(path, { ...BROWSER, ...READ_ONLY });
      expect([401, 403], path).not.toContain(status);
      expect(text, path).not.toContain('method="post"');
    } else {
      const answer = await server.call(method, `${path}?confirmed=yes`, READ_ONLY);
      expect([answer.status, answer.json.error.code], `${method} ${path}`).toEqual([403, "READ_ONLY"]);
      refused.push(`${method} ${url}`);
    }
  }
  expect(refused).toEqual(
    expect.arrayContaining(["POST /runs/:id/undo", "PUT /queues/api/queues/:queueName/obliterate"]),
  );
  expect(await state()).toEqual(before);
  expect((await server.get(`/runs/${run.id}`, { ...BROWSER, ...FULL })).text).toContain('method="post"');
});

test("Bull Board shows its buttons to the full login only", async () => {
  const modes = async (login) =>
    (await service.get("/queues/api/queues", login)).json.queues.map(({ readOnlyMode }) => readOnlyMode);
  expect([await modes(READ_ONLY), await modes(FULL)]).toEqual([
    [true, true],
    [false, true],
  ]);
});

test.each([
  [{ LOADSTONE_READONLY_PASSWORD: "" }, /Set both LOADSTONE_READONLY_USER and/],
  [{ LOADSTONE_READONLY_USER: "ops" }, /must differ from LOADSTONE_USER/],
  [{ LOADSTONE_READONLY_PASSWORD: "t0ken" }, /gives full access too/],
  [{ LOADSTONE_READONLY_PASSWORD: "full-secret" }, /gives full access too/],
  [{ LOADSTONE_USER: "", LOADSTONE_PASSWORD: "", LOADSTONE_TOKEN: "" }, /needs a full one/],
])("a read-only login with %o is refused", (change, message) => {
  expect(() => serverSettings({ ...LOGINS, ...change }, {})).toThrow(message);
});

test("actions are logged with who did them, and pushes apart from them", async () => {
  await service.call("PUT", "/queues/api/queues/loadstone-runs/resume", FULL);
  await service.post(`/runs/${run.id}/cancel`, undefined, READ_ONLY);
  const started = await service.finished(
    await service.post(RUNS, undefined, { authorization: "Bearer t0ken" }),
  );
  expect((await logged("actions")).entries.slice(0, 3)).toMatchObject([
    { user: "token", path: RUNS, status: 202, result: `/runs/${started.id}`, address: "127.0.0.1" },
    { user: "audit", path: `/runs/${run.id}/cancel`, status: 403 },
    { user: "ops", action: "Bull Board: resume", status: 200 },
  ]);
  expect((await logged("pushes")).entries).toMatchObject([{ user: "ops", result: `/runs/${run.id}` }]);
  expect((await service.get("/log", { ...BROWSER, ...READ_ONLY })).text).toContain("Bull Board: resume");
  expect((await service.get("/log?kind=other", FULL)).status).toBe(400);
});

test("failed logins are logged without their secrets and held back, while a good login goes on", async () => {
  const server = await service.another({ LOADSTONE_LOGIN_DELAY_SECONDS: "600" });
  await server.get("/", FULL);
  await server.get("/");
  for (const login of [as("ops:wrong-secret"), as("full-secret:ops"), { authorization: "Bearer old-secret" }])
    expect((await server.get("/?q=secret", login)).status).toBe(401);
  const { entries } = await logged("logins");
  expect(entries.map(({ user }) => user)).toEqual([undefined, undefined, "ops"]);
  expect(JSON.stringify(entries)).not.toContain("secret");

  const hangUp = new AbortController();
  let answered = 0;
  const tries = Array.from({ length: 15 }, () =>
    fetch(server.url, { headers: as("ops:again"), signal: hangUp.signal }).then(() => answered++),
  );
  await vi.waitUntil(async () => (await logged("logins")).total === 18, 10_000);
  expect((await server.get("/", FULL)).status).toBe(200);
  expect(answered).toBeLessThan(15);
  hangUp.abort();
  await Promise.allSettled(tries);
});

test("the delay doubles up to its limit, for each address, and old addresses are forgotten", () => {
  const logins = new FailedLogins(1500);
  const delays = Array.from({ length: 8 }, () => logins.delayOfFailure("a"));
  expect(delays).toEqual([0, 0, 0, 250, 500, 1000, 1500, 1500]);
  expect(logins.delayOfSuccess("a", "ops")).toBeCloseTo(1500);
  expect([logins.delayOfFailure("b"), logins.delayOfSuccess("b", "ops")]).toEqual([0, 0]);
  for (let n = 0; n < 10_000; n++) logins.delayOfFailure(`other ${n}`);
  expect(logins.delayOfFailure("a")).toBe(0);
});

// These servers have no worker, and never contact the org that they name.
test.each([
  ["https://acme.my.salesforce.com", "Production</span><strong>acme.my.salesforce.com", true],
  ["https://acme--uat.sandbox.my.salesforce.com", "Sandbox</span><strong>acme--uat", false],
  ["", "May be production", true],
])("with the login address %j, pages say %j", async (SF_LOGIN_URL, mark, asks) => {
  const server = await service.another({ SF_LOGIN_URL, SF_INSTANCE_URL: "" });
  for (const path of ["/", `/runs/${run.id}`, "/records", "/nothing"])
    expect((await server.get(path, { ...BROWSER, ...FULL })).text).toContain(mark);
  expect((await server.get("/", BROWSER)).text).not.toContain(mark);

  const before = await service.runCount();
  const first = await server.post(RUNS, "", { ...FORM, ...FULL });
  expect([first.status, await service.runCount()]).toEqual(asks ? [200, before] : [303, before + 1]);
  if (!asks) return;
  expect(first.text).toContain(`action="${RUNS}?confirmed=yes"`);
  expect((await server.post(`${RUNS}?confirmed=yes`, "", { ...FORM, ...FULL })).status).toBe(303);
  expect((await server.post(RUNS, undefined, FULL)).status).toBe(202);
});
