import { expect, test, vi } from "vitest";
import { csv, project } from "../support/project.js";
import { CONTACTS, loadstone, RUN_ID, start } from "./cli.js";

async function heldRun() {
  const p = await project({
    "integration.yaml": `${CONTACTS}    batchSize: 10\n    concurrency: 1\n`,
    "contacts.csv": csv("No,Name,Mail,Phone", 100, (n) => `${n},Quill,,`),
  });
  const hold = p.org.hold({ object: "Contact", where: { Ext__c: "25" }, afterCommit: true });
  const running = start(p, ["run", "integration.yaml"]);
  await hold.reached;
  const [id] = await running.says(RUN_ID);
  running.child.kill("SIGINT");
  await running.says(/Press Ctrl-C again/);
  return { p, hold, running, id };
}

test("Ctrl-C stops cleanly, and retry goes on with the same run", async () => {
  const { p, hold, running, id } = await heldRun();
  hold.release();
  expect(await running.ended).toMatchObject({
    code: 2,
    stdout: expect.stringContaining(`loadstone retry ${id}`),
  });
  expect(p.org.records("Contact").length).toBeLessThan(100);

  const { code, stdout } = await loadstone(p, "retry", id, "--json");
  expect([code, JSON.parse(stdout)]).toMatchObject([0, { runId: id, steps: [{ created: 100 }] }]);
  expect(p.org.records("Contact")).toHaveLength(100);
});

test("a second Ctrl-C does not wait for the org, and the run is then listed as interrupted", async () => {
  const { p, running, id } = await heldRun();
  await vi.waitUntil(() => !running.child.kill("SIGINT"), { timeout: 20_000, interval: 100 });
  expect(await running.ended).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(`loadstone retry ${id}`),
  });
  expect((await p.host().ledger.getRun(id))!.status).toBe("running");
  expect((await loadstone(p, "runs")).stdout).toMatch(new RegExp(`${id} .* interrupted`));
});
