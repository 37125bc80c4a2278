import { expect, test } from "vitest";
import { cancelRun, enqueueRetry } from "../../src/queue/enqueue.js";
import { countsOf } from "../support/project.js";
import { accounts, FAMILY, service, until } from "./service.js";

const refuse = (org, Name) =>
  org.addFault({ kind: "rowError", where: { Name }, statusCode: "FIELD_CUSTOM_VALIDATION_EXCEPTION" });

test("a retry sends only the failed rows, through the current mapping, and only once", async () => {
  const s = await service({ "integration.yaml": accounts() });
  await s.worker();
  refuse(s.org, "bad");
  const first = await s.finished(
    await s.push([
      { Code: "A", Name: "good" },
      { Code: "B", Name: "bad" },
    ]),
  );
  expect(countsOf(first)).toEqual({ accounts: { created: 1, failed: 1 } });

  s.write({ "integration.yaml": accounts().replace("Name: Name", "Name: UPPER(Name)") });
  const retries = [await enqueueRetry(s.broker, first), await enqueueRetry(s.broker, first)];
  expect(countsOf(await s.finished(retries[0]))).toEqual({ accounts: { created: 1 } });
  expect(countsOf(await s.finished(retries[1]))).toEqual({});
  expect(s.names()).toEqual(["BAD", "good"]);
});

test("an old row never overwrites what a newer run wrote", async () => {
  const s = await service({ "integration.yaml": accounts() });
  await s.worker();
  refuse(s.org, "Old");
  const old = await s.finished(
    await s.push([
      { Code: "A", Name: "Old" },
      { Code: "B", Name: "Old" },
    ]),
  );
  s.org.clearFaults();
  await s.push([{ Code: "A", Name: "New" }]);
  const retry = await s.finished(await enqueueRetry(s.broker, old));
  expect(countsOf(retry)).toEqual({ accounts: { created: 1, skipped: 1 } });
  expect(s.names()).toEqual(["New", "Old"]);
});

test("a run that is cancelled while it waits is still newer than those ahead of it", async () => {
  const s = await service({ "integration.yaml": accounts() });
  await s.worker();
  const hold = s.org.hold({ route: "write" });
  await s.push([{ Code: "A", Name: "First" }]);
  // Pushes that come sooner could join the first one's load, and would not be waiting.
  await hold.reached;
  await s.push([{ Code: "A", Name: "Second" }]);
  const third = await s.push([{ Code: "A", Name: "Third" }]);
  await cancelRun(s.broker, third);
  const cancelled = await s.finished(third);
  expect(cancelled).toMatchObject({ status: "cancelled", steps: [{ failed: 1 }] });
  hold.release();
  await s.finished(await enqueueRetry(s.broker, cancelled));
  expect(s.names()).toEqual(["Third"]);
});

test("the policy loads a child whose parent arrives later", async () => {
  const s = await service({ "integration.yaml": `retry: { attempts: 3, delay: 1h }\n${FAMILY}` });
  await s.worker();
  const child = await s.finished(await s.push([{ Code: "C", Name: "Quill", Account: "A" }], "contacts"));
  const waiting = await until(() => s.broker.runs.getJob(`retry-of-${child.id}`));
  expect(waiting.delay).toBe(3_600_000);
  await s.finished(await s.push([{ Code: "A", Name: "Late" }]));
  await waiting.promote();
  const retry = (await s.finishedRuns(3)).find(({ trigger }) => trigger === "retry");
  expect(countsOf(retry)).toEqual({ contacts: { created: 1 } });
  expect(s.names("Contact", "AccountId")).toEqual(s.names("Account", "Id"));
});

test("the policy stops after its attempts, and leaves other failures alone", async () => {
  const s = await service({ "integration.yaml": `retry: { attempts: 2, delay: 20ms }\n${FAMILY}` });
  await s.worker();
  refuse(s.org, "bad");
  await s.push([{ Code: "A", Name: "bad" }]);
  await s.push([{ Code: "C", Name: "Quill", Account: "Never" }], "contacts");
  await s.finishedRuns(4);
  await until(async () => (await s.broker.runs.getJobCountByTypes("waiting", "active", "delayed")) === 0);
  const runs = await s.finishedRuns(4);
  expect(runs.map((run) => [run.steps[0].name, run.retry?.attempt])).toEqual([
    ["accounts", undefined],
    ["contacts", undefined],
    ["contacts", 1],
    ["contacts", 2],
  ]);
});
