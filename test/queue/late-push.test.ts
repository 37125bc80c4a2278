import { expect, test } from "vitest";
import { countsOf } from "../support/project.js";
import { service, until } from "./service.js";

const FILE = `name: erp
steps:
  accounts: { object: Account, key: Ext__c, fields: { Ext__c: Code, Name: Name, Phone: Phone, Site: Site } }`;

test("pushes that are retried in Bull Board keep the age that they had when they were queued", async () => {
  const s = await service({ "integration.yaml": FILE });
  await s.worker();
  const { queue, events, send } = await s.client();
  const push = (step, row) => ({
    integration: "erp",
    sources: { [step]: { rows: [{ Code: "A1", ...row }] } },
  });
  const old: any[] = [];
  for (const row of [
    { Name: "Oldest", Phone: "1", Site: "Kept" },
    { Name: "Older", Phone: "2" },
  ]) {
    const job = await queue.add("import", push("renamed", row));
    await expect(job.waitUntilFinished(events)).rejects.toThrow(/UNKNOWN_STEP/);
    await job.updateData(push("accounts", row));
    old.push(job);
  }
  await send(push("accounts", { Name: "Newest" }));

  for (const job of old.toReversed()) {
    await job.retry();
    await until(() => job.isCompleted());
  }
  expect((await s.finishedRuns(3)).map(countsOf)[0]).toEqual({ accounts: { updated: 1 } });
  expect(s.org.records("Account")).toMatchObject([{ Name: "Newest", Phone: "2", Site: "Kept" }]);
});
