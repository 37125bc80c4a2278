import { once } from "node:events";
import { createServer } from "node:http";
import { connect, type AddressInfo, type Socket } from "node:net";
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { endpointOf } from "../../src/http/endpoint.js";
import { refusalText, retryAfterMs, send } from "../../src/http/request.js";
import { startReceiver, type Receiver } from "../support/receiver.js";

let home: Receiver;
let away: Receiver;
beforeEach(async () => void ([home, away] = await Promise.all([startReceiver(), startReceiver()])));
afterEach(async () => {
  vi.unstubAllEnvs();
  await Promise.all([home.close(), away.close()]);
});

const endpoint = (more = {}) =>
  endpointOf({ url: home.url, headers: { Authorization: "Bearer s3cret-token" }, ...more });

test.each([
  [429, 3],
  [503, 3],
  [408, 3],
  [400, 1],
  [401, 1],
  [501, 1],
])("status %i is sent %i times", async (status, times) => {
  home.respond(() => ({ status, headers: { "retry-after": "0" } }));
  expect((await send(endpoint({ retries: 2 }))).status).toBe(status);
  expect(home.requests).toHaveLength(times);
});

test("a retry comes no sooner than Retry-After", async () => {
  const times: number[] = [];
  home.respond(() =>
    times.push(performance.now()) === 1 ? { status: 429, headers: { "retry-after": "1" } } : {},
  );
  expect((await send(endpoint())).status).toBe(200);
  expect(times[1]! - times[0]!).toBeGreaterThanOrEqual(1000);
});

test("a Retry-After date is read by the server's clock, and a very long one ends the attempts", async () => {
  const headers = { date: "Thu, 01 Jan 2015 00:00:00 GMT", "retry-after": "Thu, 01 Jan 2015 01:00:00 GMT" };
  home.respond(() => ({ status: 503, headers }));
  expect(retryAfterMs(await send(endpoint()))).toBe(3_600_000);
  expect(home.requests).toHaveLength(1);
});

test("a cut connection is tried again", async () => {
  home.respond((_, index) => (index === 0 ? "drop" : { body: "ok" }));
  expect(String((await send(endpoint())).body)).toBe("ok");
});

test("a stalled request ends at its deadline, and only the origin is named", async () => {
  home.respond(() => "stall");
  await expect(
    send(endpoint({ url: `${home.url}/hook/secret?key=secret`, timeout: "50ms", retries: 0 })),
  ).rejects.toMatchObject({
    code: "HTTP_NO_ANSWER",
    message: `No answer from ${home.url}: it took longer than 0.05s. Raise timeout if it needs more.`,
  });
});

test("an abort ends the wait for a retry", async () => {
  const stop = new AbortController();
  home.respond(() => (stop.abort(new Error("stopped")), { status: 503, headers: { "retry-after": "200" } }));
  await expect(send(endpoint(), { signal: stop.signal })).rejects.toThrow("stopped");
});

test("a redirect keeps the headers within the origin only", async () => {
  home.respond(({ path }) => ({ status: 307, headers: { location: path === "/" ? "/moved" : away.url } }));
  await send(endpoint(), { method: "POST", body: "x", headers: { "idempotency-key": "k" } });
  expect(home.requests.map(({ headers }) => headers.authorization)).toEqual(
    Array(2).fill("Bearer s3cret-token"),
  );
  expect(away.requests).toMatchObject([{ method: "POST", body: "x", headers: { "idempotency-key": "k" } }]);
  expect(away.requests[0]?.headers.authorization).toBeUndefined();
});

test.each([
  ["POST", 1],
  ["GET", 6],
] as const)("endless 302s to a %s end after %i requests", async (method, count) => {
  home.respond(() => ({ status: 302, headers: { location: "/login" } }));
  expect((await send(endpoint(), { method })).status).toBe(302);
  expect(home.requests).toHaveLength(count);
});

test("an https endpoint is never followed to plain http", async () => {
  const secure = endpoint({ url: home.url.replace("http", "https") });
  await expect(send(secure, { url: new URL(away.url) })).rejects.toMatchObject({
    code: "HTTP_INSECURE_LINK",
  });
  expect(away.requests).toEqual([]);
});

test("an answer's excerpt is short, and hides the secrets that it echoes", async () => {
  home.respond(({ path }) => ({
    status: 400,
    body: `bad s3cret-token\nfor ${path} ${"x".repeat(1_000_000)}`,
  }));
  const to = endpoint({ url: `${home.url}/hooks/s3cret-0123456789abc?page=2&sig=s3cret%2F1` });
  const text = refusalText(await send(to), to);
  expect(text).toContain("400 (bad *** for /hooks/***?page=2&sig=*** xxx");
  expect(text.length).toBeLessThan(400);
});

test.each([
  { url: "erp/s3cret" },
  { url: "ftp://s3cret@127.0.0.1" },
  { headers: { Token: "s3cret\r\nX: y" } },
  { headers: { "Bearer s3cret": "" } },
  { timeout: 0 },
])("bad settings are refused without showing them: %j", (settings) => {
  expect(() => endpoint(settings)).toThrow(
    expect.objectContaining({
      code: "HTTP_SETTINGS_INVALID",
      message: expect.not.stringContaining("s3cret"),
    }),
  );
});

test("the proxy variables are honoured", async () => {
  const tunnels: (string | undefined)[] = [];
  const sockets: Socket[] = [];
  const proxy = createServer().listen(0, "127.0.0.1");
  proxy.on("connect", ({ url }, client: Socket) => {
    if (tunnels.push(url) > 1) return void client.end("HTTP/1.1 407 No\r\n\r\n");
    const upstream = connect(Number(new URL(home.url).port), "127.0.0.1");
    sockets.push(...[client, upstream].map((socket) => socket.on("error", () => undefined)));
    client.write("HTTP/1.1 200 OK\r\n\r\n");
    client.pipe(upstream).pipe(client);
  });
  await once(proxy, "listening");
  onTestFinished(() => void (sockets.forEach((socket) => socket.destroy()), proxy.close()));
  for (const name of Object.keys(process.env)) if (/proxy$/i.test(name)) vi.stubEnv(name, undefined);
  const address = `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`;
  vi.stubEnv("HTTP_PROXY", address)
    .stubEnv("HTTPS_PROXY", address)
    .stubEnv("NO_PROXY", new URL(away.url).host);

  await send(endpoint());
  await send(endpoint({ url: away.url }));
  expect([tunnels, home.requests.length, away.requests.length]).toEqual([[new URL(home.url).host], 1, 1]);
  await expect(send(endpoint({ url: home.url.replace("http", "https"), retries: 0 }))).rejects.toThrow(
    "the proxy answered 407",
  );
});
