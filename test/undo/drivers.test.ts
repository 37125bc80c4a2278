import { describe, expect, test } from "vitest";
import { newRun } from "../../src/ledger/run.js";
import { submitUndo } from "../../src/engine/undo/submit.js";
import { waitForRun } from "../../src/queue/enqueue.js";
import { applyRetention } from "../../src/queue/retention.js";
import { loadstone, readCsv, RUN_ID } from "../cli/cli.js";
import { ACCOUNTS as FILES, CSV, useService } from "../server/service.js";
import { project } from "../support/project.js";
import { ACCOUNTS, idOf } from "./orgs.js";

test("a run's summary ends with the command that undoes it", async () => {
  const made = await project({
    "integration.yaml": ACCOUNTS,
    "accounts.csv": "Key,Name,Phone\nA1,One,1\nA2,Two,2",
  });
  const { stdout } = await loadstone(made, "run", "integration.yaml");
  const command = stdout.trimEnd().split("\n").at(-1)!.trim().split(" ");
  expect(command).toEqual(["loadstone", "undo", expect.stringMatching(RUN_ID)]);

  made.org.update("Account", [{ Id: idOf(made.org, "Account", "A2"), Name: "By hand" }]);
  const undone = await loadstone(made, ...command.slice(1), "--out", "out");
  expect(undone.code).toBe(1);
  expect(undone.stdout).toContain("rewinds no watermark");
  expect(undone.stdout).toContain(`${command.join(" ")} --force --dry-run`);
  expect(readCsv(made.path("out/accounts.results.csv"))).toMatchObject([
    { line: "2", key: "A1", outcome: "deleted" },
    { line: "3", key: "A2", outcome: "failed", code: "UNDO_CONFLICT", field: "Name" },
  ]);
});

describe("on the queue", () => {
  const service = useService(FILES);
  const ended = async (answer) => waitForRun(service.broker, (await answer).json.runId);
  const push = (key) => ended(service.post("/integrations/accounts/runs", `Key,Name\n${key},Pushed`, CSV));

  test("POST /runs/ID/undo takes a dry run and force, and refuses what it does not know", async () => {
    const { id } = await push("P1");
    const undo = (query = "", body?) => service.post(`/runs/${id}/undo${query}`, body);
    expect((await undo("?dryrun=true")).status).toBe(400);
    expect(await ended(undo("?dryRun=true"))).toMatchObject({ dryRun: true, steps: [{ deleted: 1 }] });

    service.org.update("Account", [{ Id: idOf(service.org, "Account", "P1"), Name: "By hand" }]);
    expect(await ended(undo())).toMatchObject({ status: "partial" });
    const forced = await ended(undo("", '{ "force": true }'));
    expect(service.org.records("Account")).toEqual([]);
    expect((await service.get(`/runs/${id}`)).json.undoneBy).toBe(forced.id);
    expect(await undo()).toMatchObject({ status: 409, json: { error: { code: "UNDO_REFUSED" } } });
  });

  test("retention keeps a run whose undo is waiting", async () => {
    const { broker } = service;
    const { ledger } = broker;
    const { steps } = await push("P2");
    const old = { ...newRun({ integration: "old", file: "", trigger: "command" }), steps, finishedAt: 1 };
    await ledger.addRun({ ...old, id: "20200101-000000-000", status: "succeeded" });
    const run = await ledger.getRun("20200101-000000-000");
    const undo = await submitUndo(ledger, run, {});
    await applyRetention(broker, "old");
    expect(await ledger.getRun(run.id)).toBeDefined();

    await ledger.saveRun({ ...undo, status: "succeeded", finishedAt: Date.now() });
    await applyRetention(broker, "old");
    expect(await ledger.kept(run.id).names()).toEqual([]);
  });
});
