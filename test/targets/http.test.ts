import { afterEach, beforeEach, expect, test } from "vitest";
import { deliver } from "../../src/targets/http.js";
import { startReceiver, type Receiver } from "../support/receiver.js";

let receiver: Receiver;
beforeEach(async () => void (receiver = await startReceiver()));
afterEach(() => receiver.close());

const PAYLOADS = ["a", "b", "c", "d", "e"].map((id) => ({ id }));
function batch(idempotencyKey = "batch-1") {
  const stored = new Map<string, any>();
  const notes = {
    get: async (name: string) => stored.get(name),
    put: async (name: string, value: unknown) => void stored.set(name, value),
  };
  return { idempotencyKey, notes };
}
const send = (settings = {}, context: Parameters<typeof deliver>[2] = batch(), payloads: any[] = PAYLOADS) =>
  deliver({ url: receiver.url, perRequest: 2, ...settings }, payloads, context);
const keys = () => receiver.requests.map(({ headers }) => headers["idempotency-key"]);
const bodies = () => receiver.requests.map(({ body }) => body);
const codes = (results: any[]) => results.map((error) => error?.code);

test("payloads go in order, in requests of the given size, with the method and headers", async () => {
  expect(await send({ method: "PUT", headers: { "X-Token": "t" } })).toEqual(Array(5).fill(undefined));
  expect(bodies()).toEqual(['[{"id":"a"},{"id":"b"}]', '[{"id":"c"},{"id":"d"}]', '[{"id":"e"}]']);
  expect(receiver.requests[0]).toMatchObject({
    method: "PUT",
    headers: { "x-token": "t", "content-type": "application/json" },
  });
});

test.each([
  [{ wrap: "records" }, '{"records":[{"n":9007199254740993.10}]}'],
  [{ body: "object", perRequest: undefined }, '{"n":9007199254740993.10}'],
])("body with %j", async (settings, body) => {
  await send(settings, batch(), [{ n: { $number: "9007199254740993.10" } }]);
  expect(bodies()).toEqual([body]);
});

test("a key is the same on every attempt, and differs by request, batch and content", async () => {
  receiver.respond((_, index) => (index === 0 ? { status: 503, headers: { "retry-after": "0" } } : {}));
  const alike = Array(4).fill({ id: "a" });
  await send({}, batch(), alike);
  await send({}, batch(), alike);
  await send({}, batch("batch-2"), alike);
  await send({}, batch(), PAYLOADS.slice(0, 1));
  expect(keys().map((key) => keys().indexOf(key))).toEqual([0, 0, 2, 0, 2, 5, 6, 7]);
});

test("a resumed attempt sends only what was not acknowledged", async () => {
  const [context, stop] = [batch(), new AbortController()];
  receiver.respond((_, index) => void (index === 1 && stop.abort(new Error("stopped"))));
  await expect(send({}, { ...context, signal: stop.signal })).rejects.toThrow("stopped");
  expect(await send({}, context)).toEqual(Array(5).fill(undefined));
  expect(bodies().flatMap((body) => JSON.parse(body))).toEqual(PAYLOADS);
});

test("a rejected request fails its own rows, with the status and the answer", async () => {
  receiver.respond(({ body }) => (body.includes('"c"') ? { status: 422, body: "c is unknown" } : {}));
  const rejected = { code: "DELIVERY_REJECTED", message: `${receiver.url} answered 422 (c is unknown).` };
  expect(await send()).toEqual([undefined, undefined, rejected, rejected, undefined]);
});

test("a redirect to a sign-in page is not a delivery", async () => {
  receiver.respond(({ path }) => (path === "/" ? { status: 302, headers: { location: "/login" } } : {}));
  expect(codes(await send())).toEqual(Array(5).fill("DELIVERY_REJECTED"));
});

test("after three requests with no answer, the rest fail without being sent", async () => {
  receiver.respond(() => "drop");
  const results = await send({ perRequest: 1, retries: 0 });
  expect(codes(results)).toEqual([
    ...Array(3).fill("DELIVERY_UNCONFIRMED"),
    ...Array(2).fill("DELIVERY_NOT_SENT"),
  ]);
  expect(receiver.requests).toHaveLength(3);
});

test("a receiver that asks for an hour's rest gets it", async () => {
  receiver.respond(() => ({ status: 429, headers: { "retry-after": "3600" } }));
  expect((await send()).at(-1)?.message).toContain("in 3600 seconds");
  expect(receiver.requests).toHaveLength(1);
});
