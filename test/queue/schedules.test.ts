import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { newRunId } from "../../src/ledger/run.js";
import { runIdOf } from "../../src/queue/run-job.js";
import { nextScheduledRuns, startSchedules } from "../../src/queue/schedules.js";
import { accountRows, accounts, service, until } from "./service.js";

const scheduled = (cron, more = "") => accounts("source: accounts.csv", `schedule: "${cron}"\n${more}`);
const withSchedule = (cron, more = "") =>
  service(
    { "integration.yaml": scheduled(cron, more), "accounts.csv": accountRows(1) },
    { env: { LOADSTONE_SCAN_SECONDS: "0.03" } },
  );
const next = async (s, name = "erp") => (await nextScheduledRuns(s.broker)).get(name);
const timeOf = (at) => new Date(at).toISOString().slice(11, 16);

test("a schedule is in the integration's zone, and its run is named by the time that it fires", async () => {
  const s = await withSchedule("0 2 * * *", "timezone: Asia/Kolkata");
  await s.start(startSchedules);
  const at = await next(s);
  expect(timeOf(at)).toBe("20:30");
  const [job] = await s.broker.runs.getDelayed();
  expect(job).toMatchObject({
    name: "erp (schedule)",
    data: { format: 1, integration: "erp", trigger: "schedule" },
  });
  expect(runIdOf(job)).toMatch(new RegExp(`^${newRunId(at, "")}[0-9a-f]{8}$`));
});

test("several servers fire each time once", async () => {
  const s = await withSchedule("* * * * * *");
  await Promise.all([s.worker(), s.worker()]);
  await Promise.all([s.start(startSchedules), s.start(startSchedules), s.start(startSchedules)]);
  const runs = await s.finishedRuns(3);
  expect(new Set(runs.map(({ id }) => id.slice(0, 15))).size).toBe(runs.length);
  for (const run of runs) expect(run).toMatchObject({ trigger: "schedule", status: "succeeded" });
});

test("a firing that came due with no worker up survives a restart, and runs once", async () => {
  const s = await withSchedule("* * * * * *");
  await (await s.start(startSchedules)).close();
  const due = await next(s);
  await until(() => Date.now() > due + 1000);
  await s.start(startSchedules);
  expect(await next(s)).toBe(due);
  await s.worker();
  const [first, second] = await s.finishedRuns(2);
  expect(first.id).toContain(newRunId(due, ""));
  expect(second.id > newRunId(due + 2000, "")).toBe(true);
});

test("changes take effect without a restart, and a broken file keeps its schedule", async () => {
  const s = await withSchedule("0 2 * * *");
  await s.start(startSchedules);
  let minute = 0;
  /** Waits until two whole scans have seen the folder as it is now. */
  async function scanned() {
    for (let scans = 0; scans < 3; scans++) {
      s.write({ "witness.yaml": scheduled(`${++minute} 5 * * *`).replace("erp", "witness") });
      await until(async () => new Date((await next(s, "witness")) ?? 0).getUTCMinutes() === minute);
    }
  }
  const stages: [string | undefined, string | undefined][] = [
    [scheduled("15 3 * * *"), "03:15"],
    [scheduled("15 3 * * *", "timezone: Asia/Tokyo"), "18:15"],
    ["steps: [unclosed", "18:15"],
    [scheduled("not a cron"), "18:15"],
    ["", "18:15"],
    [accounts("source: accounts.csv"), undefined],
    [scheduled("0 4 * * *"), "04:00"],
    [scheduled("0 4 * * *").replace("erp", "renamed"), undefined],
    [scheduled("0 4 * * *"), "04:00"],
    [undefined, undefined],
  ];
  for (const [text, expected] of stages) {
    if (text === undefined) rmSync(s.path("integration.yaml"));
    else s.write({ "integration.yaml": text });
    await scanned();
    const at = await next(s);
    expect(at && timeOf(at), text).toBe(expected);
  }
  expect((await s.broker.runs.getDelayed()).map(({ name }) => name)).toEqual(["witness (schedule)"]);
});

test("a server that starts on a broken file keeps the schedule, and the firing shows as a failed run", async () => {
  const s = await withSchedule("0 2 * * *");
  await (await s.start(startSchedules)).close();
  s.write({ "integration.yaml": "steps: [unclosed" });
  await s.start(startSchedules);
  await s.worker();
  await s.broker.runs.promoteJobs();
  const [run] = await s.finishedRuns(1);
  expect(run).toMatchObject({ status: "failed", trigger: "schedule" });
  expect(run.error.message).toContain("integration.yaml could not be read");
});

test("a schedule whose pending job has gone is set again", async () => {
  const s = await withSchedule("0 2 * * *");
  await s.start(startSchedules);
  const [{ id }] = await s.broker.runs.getDelayed();
  await s.broker.redis.del("bull:loadstone-runs:delayed", `bull:loadstone-runs:${id}`);
  await until(() => s.broker.runs.getDelayedCount());
  expect((await s.broker.runs.getDelayed()).map((job) => job.id)).toEqual([id]);
});

test("behind a slow run, one firing waits and the others are skipped", async () => {
  const s = await withSchedule("0 2 * * *");
  const { runs } = s.broker;
  await s.start(startSchedules);
  await s.worker();
  const hold = s.org.hold({ route: "write" });
  const fired = [];
  for (let firing = 0; firing < 4; firing++) {
    const at = await next(s);
    fired.push(`repeat:erp:${at}`);
    await (await runs.getJob(fired[firing])).promote();
    await until(async () => (await next(s)) > at);
    if (firing === 0) await hold.reached;
    if (firing === 1) await until(async () => (await runs.getJob(fired[1])).data.runId);
  }
  await until(async () => (await runs.getCompletedCount()) === 2);
  hold.release();
  await until(async () => (await runs.getCompletedCount()) === 4);
  const results = await Promise.all(fired.map(async (id) => (await runs.getJob(id)).returnvalue));
  expect(results.map(({ status, skipped }) => (skipped ? "skipped" : status))).toEqual([
    "succeeded",
    "succeeded",
    "skipped",
    "skipped",
  ]);
});
