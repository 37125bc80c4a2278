import { expect, test } from "vitest";
import { listWatermarks } from "../../src/engine/intake/watermark.js";
import { eraseRecord } from "../../src/history/erase.js";
import { historyOf } from "../../src/history/history.js";
import { enqueueUndo } from "../../src/queue/enqueue.js";
import { enqueueApproval } from "../../src/queue/approve.js";
import { countsOf, csv } from "../support/project.js";
import { accountRows, FAMILY, service, until } from "./service.js";

test("a guarded run is taken over in its preview, and again while it writes", async () => {
  const it = await service(
    {
      "integration.yaml": `guard: { failed: 0, updated: 0 }\n${FAMILY}`,
      "accounts.csv": accountRows(200),
      "contacts.csv": csv("Code,Name,Account", 600, (n) => `C${n},Name,A${n % 200}`),
    },
    { org: { latencyMs: 100 }, env: { LOADSTONE_GRACE_SECONDS: "0.01" } },
  );
  const { ledger } = it.broker;
  const queued = await it.enqueue();

  // The Accounts are then in the overlay alone. A successor that kept their results would find no parents.
  const first = await it.worker();
  await until(() => ledger.preview(queued.id).batch(queued.id, 1, 1));
  await first.close();
  expect((await ledger.getRun(queued.id))?.guard).toBeUndefined();

  const second = await it.worker();
  await until(() => it.org.records("Account").length > 0);
  await second.close();
  await it.worker();
  expect(countsOf(await it.finished(queued))).toEqual({
    accounts: { created: 200 },
    contacts: { created: 600 },
  });
});

test.each([
  ["key: LastName", "succeeded"],
  ["operation: insert", "APPROVAL_REFUSED"],
])("a held run moves no watermark, and a late approval moves none back: %s", async (setting, ending) => {
  const it = await service(
    {
      "integration.yaml": `name: erp
steps:
  copy:
    source: { soql: "SELECT Name, Since__c FROM Account", incremental: Since__c }
    object: Contact
    ${setting}
    guard: { created: 0 }
    fields: { LastName: Name }`,
    },
    { org: { setup: { objects: { Account: { fields: { Since__c: { type: "date" } } } } } } },
  );
  const watermarks = () => listWatermarks(it.broker.ledger, "erp");
  await it.worker();
  it.org.insert("Account", [{ Name: "One", Since__c: "2020-01-01" }]);
  const held = await it.run();
  expect(held.error ?? held.status).toBe("held");
  expect(await watermarks()).toEqual([]);

  it.org.insert("Account", [{ Name: "Two", Since__c: "2020-01-02" }]);
  await it.run({ approve: true });
  const moved = await watermarks();
  expect(moved).toHaveLength(1);
  const result = await enqueueApproval(it.broker, held)
    .then(it.finished)
    .then(
      ({ status }) => status,
      ({ code }) => code,
    );
  expect(result).toBe(ending);
  expect(await watermarks()).toEqual(moved);
  expect(it.names("Contact", "LastName")).toEqual(["One", "Two"]);
});

test("erasing in Redis reaches a run, its undo and that undo's undo", async () => {
  const it = await service({
    "integration.yaml":
      "steps: { accounts: { object: Account, key: Ext__c, fields: { Ext__c: Key, Name: Name } } }",
  });
  const { ledger } = it.broker;
  await it.worker();
  let run = await it.finished(
    await it.push([
      { Key: "P-77", Name: "Quill" },
      { Key: "K1", Name: "One" },
    ]),
  );
  for (let undos = 0; undos < 2; undos++) run = await it.finished(await enqueueUndo(it.broker, run, {}));
  const { entries, openRuns } = await eraseRecord(ledger, { text: "P-77" }, true);
  expect([entries.length, openRuns]).toEqual([3, []]);

  const left = [];
  for (const stored of await ledger.listRuns()) left.push(await it.outcomes(stored, "accounts"));
  expect(JSON.stringify(left)).not.toMatch(/quill|p-77/i);
  expect(await historyOf(ledger, { text: "K1" })).toHaveLength(3);
  const last = await it.finished(await enqueueUndo(it.broker, run, {}));
  expect(countsOf(last)).toEqual({ accounts: { deleted: 1, failed: 1 } });
});
