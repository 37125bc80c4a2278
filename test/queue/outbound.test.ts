import { readFileSync } from "node:fs";
import { Worker } from "bullmq";
import { expect, onTestFinished, test } from "vitest";
import { listWatermarks } from "../../src/engine/intake/watermark.js";
import { BATCHES_QUEUE } from "../../src/queue/broker.js";
import { keepingLock } from "../../src/queue/job-lock.js";
import { batchProcessor } from "../../src/queue/process-batch.js";
import { countsOf } from "../support/project.js";
import { startReceiver } from "../support/receiver.js";
import { service, until } from "./service.js";

const firms = (count) => Array.from({ length: count }, (_, n) => `Firm ${n}`);
const extract = (source, target) => `name: erp
steps:
  export: { source: { soql: "SELECT Id, Name FROM Account", ${source} }, target: ${target}, fields: { name: Name } }
`;

test("a 50,000-record extract arrives whole", async () => {
  const s = await service({ "integration.yaml": extract("", "out/accounts.json") });
  s.org.insert(
    "Account",
    firms(50_000).map((Name) => ({ Name })),
  );
  await Promise.all([s.worker(), s.worker()]);
  expect(countsOf(await s.run())).toEqual({ export: { sent: 50_000 } });
  const names = JSON.parse(readFileSync(s.path("out/accounts.json"), "utf8")).map(({ name }) => name);
  expect(names.sort().join()).toBe(firms(50_000).sort().join());
});

test("a kill between delivery and the watermark skips nothing", async () => {
  const remote = await startReceiver((_, index) => (index === 1 ? "stall" : {}));
  onTestFinished(() => remote.close());
  const s = await service(
    { "integration.yaml": extract("incremental: true", `{ url: "${remote.url}", perRequest: 2 }`) },
    { env: { LOADSTONE_LOCK_SECONDS: "1" } },
  );
  const [Id] = s.org.insert(
    "Account",
    firms(4).map((Name) => ({ Name })),
  );
  const delivered = () => remote.requests.flatMap(({ body }) => JSON.parse(body)).map(({ name }) => name);
  const doomed = await s.spawn();
  const run = await s.enqueue();
  await until(() => remote.requests.length === 2);
  await doomed.stop("SIGKILL");

  // With batches being worked on and no conductor, all is delivered and the watermark cannot move.
  const host = { ...s.host(), ledger: s.broker.ledger };
  const processor = keepingLock(30_000, new AbortController().signal, batchProcessor(host));
  const batchesOnly = new Worker(BATCHES_QUEUE, processor, {
    connection: s.broker.redis,
    stalledInterval: 200,
  });
  await new Promise((done) => batchesOnly.once("completed", done));
  await batchesOnly.close();
  expect(delivered()).toEqual([...firms(4), "Firm 2", "Firm 3"]);
  expect(remote.requests[2].headers["idempotency-key"]).toBe(remote.requests[1].headers["idempotency-key"]);
  expect(await listWatermarks(s.broker.ledger, "erp")).toEqual([]);

  s.org.update("Account", [{ Id, Name: "Changed meanwhile" }]);
  await s.worker();
  expect(countsOf(await s.finished(run))).toEqual({ export: { sent: 4 } });
  expect(countsOf(await s.run())).toEqual({ export: { sent: 1 } });
  expect(delivered().slice(6)).toEqual(["Changed meanwhile"]);
});
