import { expect, test, vi } from "vitest";
import { submitRun } from "../../src/engine/intake/submit.js";
import { loadIntegration } from "../../src/integration/integration.js";
import { enqueueRun } from "../../src/queue/enqueue.js";
import { claimOf, enqueueOnce } from "../../src/server/trigger/idempotency.js";
import { ACCOUNTS, CSV, useService } from "./service.js";

const service = useService(ACCOUNTS, { env: { LOADSTONE_LOCK_SECONDS: "5" } });
const bodyOf = (key) => `Key,Name\n${key},Named`;
const send = (key, body = bodyOf(key), server = service) =>
  server.post("/integrations/accounts/runs", body, { ...CSV, "idempotency-key": key });

test("requests sent at once to two servers make one run", async () => {
  const servers = [service, await service.another()];
  const answers = await Promise.all(
    Array.from({ length: 12 }, (_, n) => send("A", undefined, servers[n % 2])),
  );
  expect(answers.map(({ status }) => status)).toEqual(Array(12).fill(202));
  expect(new Set(answers.map(({ json }) => json.runId)).size).toBe(1);
  expect(answers.filter(({ headers }) => headers["idempotent-replayed"] === "false")).toHaveLength(1);
  expect((await service.finished(answers[0])).steps).toMatchObject([{ rows: 1, created: 1 }]);
  expect((await send("A")).json.status).toBe("succeeded");
  expect(await service.runCount()).toBe(1);
});

test("a key is refused with another body", async () => {
  const { id: runId } = await service.finished(await send("B"));
  const answer = await send("B", bodyOf("other"));
  expect(answer).toMatchObject({ status: 422, json: { error: { code: "IDEMPOTENCY_KEY_REUSED" } } });
  expect(answer.json.error.message).toContain(runId);
});

test("a refused body does not use up its key", async () => {
  expect((await send("C", 'Key,Name\nC,"open')).status).toBe(400);
  expect((await service.finished(await send("C"))).status).toBe("succeeded");
});

test("a run that retention has removed is not run again", async () => {
  const run = await service.finished(await send("D"));
  await vi.waitUntil(async () => (await service.broker.runs.getJobState(run.id)) === "completed", 10_000);
  await service.broker.ledger.deleteRun(run);
  expect((await send("D")).json).toMatchObject({ runId: run.id, status: "expired" });
  expect(await service.broker.ledger.getRun(run.id)).toBeUndefined();
});

/** Takes a key as a server does, on a connection of its own, and gets as far as `work` does. */
async function halfDone(key, work) {
  const { broker } = await service.another({ LOADSTONE_LOCK_SECONDS: "0.3" });
  const body = Buffer.from(bodyOf(key));
  const claim = claimOf("accounts", key, { body, steps: [], otherParameters: [] });
  const integration = await loadIntegration(`${service.dir}/accounts.yaml`, broker.env);
  return new Promise<any>((resolve) => {
    const done = enqueueOnce(broker, claim, 60_000, async (fenced, id) => {
      const submission = { id, trigger: "http", inputs: { accounts: { bytes: body, name: "body.csv" } } };
      await work(fenced, integration, submission);
      await new Promise((goOn) => resolve({ id, broker, claim, goOn, done }));
      await submitRun(fenced.ledger, integration, submission as any);
    });
  });
}

test.each([
  ["reserving the id", () => undefined],
  [
    "storing the rows",
    (broker, integration, submission) => submitRun(broker.ledger, integration, submission),
  ],
  ["adding the job", enqueueRun],
])("a server that is lost after %s leaves one run, with that id", async (key, work) => {
  const before = await service.runCount();
  const { id, broker } = await halfDone(key, work);
  broker.redis.disconnect();
  const run = await service.finished(await send(key));
  expect(run).toMatchObject({ id, status: "succeeded", steps: [{ rows: 1, created: 1 }] });
  expect(await service.runCount()).toBe(before + 1);
});

test("a server that was only slow cannot reset the run that another has queued", async () => {
  const { id, claim, goOn, done } = await halfDone("slow", () => undefined);
  await service.broker.redis.del(`${claim.redisKey}:lock`);
  await service.finished(await send("slow"));
  goOn();
  // Its own wait may have run out by now. Either way, it has written nothing.
  await done.catch((error) => expect(error.code).toBe("IDEMPOTENCY_KEY_BUSY"));
  expect((await service.broker.ledger.getRun(id)).status).toBe("succeeded");
});
