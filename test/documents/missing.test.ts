import { expect, test } from "vitest";
import { approveInProcess } from "../../src/engine/in-process.js";
import { failedCsv } from "../../src/reports/failed-csv.js";
import { countsOf } from "../support/project.js";
import { MISSING, REFUSAL, shop, sources, yaml } from "./orders.js";

const WITH_MISSING = yaml({ lines: MISSING });

test("one line refused, one removed and one changed touch three orders, and undo restores them", async () => {
  const before = { A: [1, 2], B: [3, 4], C: [5, 6], D: [7, 8], E: [9] };
  const { run, undo, write, org, orders } = await shop(before, WITH_MISSING);
  await run();
  write(sources({ ...before, A: [10, 999], B: [3], C: [5, 60] }));
  const counts = {
    orders: { unchanged: 4, failed: 1 },
    lines: { unchanged: 5, updated: 1, failed: 2 },
    "lines.missing": { deleted: 1 },
  };
  expect(countsOf(await run({ dryRun: true }))["lines.missing"]).toEqual({ deleted: 1 });
  org.resetCalls();
  const second = await run();
  expect(countsOf(second)).toEqual(counts);
  expect(org.calls().writes).toBe(1);
  expect(orders()).toEqual({ ...before, B: [3], C: [5, 60] });
  expect((await undo(second)).status).toBe("succeeded");
  expect(orders()).toEqual(before);
});

test("undoing a first load removes its documents", async () => {
  const { run, undo, orders } = await shop({ A: [1, 2], B: [999] }, WITH_MISSING);
  expect((await undo(await run())).status).toBe("succeeded");
  expect(orders()).toEqual({});
});

test("a missing line stays while its document fails, and goes with the retry", async () => {
  const { run, retry, write, org, orders, codes } = await shop({ A: [1, 2], B: [3], C: [4] }, WITH_MISSING);
  await run();
  write(sources({ A: [5], B: [], C: [4] }, "second"));
  org.addFault({ ...REFUSAL, object: "Order" });
  const failed = await run();
  expect(await codes(failed, "lines.missing")).toEqual(["DOCUMENT_FAILED", "DOCUMENT_FAILED"]);
  expect(orders()).toEqual({ A: [1, 2], B: [3], C: [4] });
  org.clearFaults();
  expect((await retry(failed)).warnings).toEqual([]);
  expect(orders()).toEqual({ A: [5], B: [], C: [4] });
});

test("a retry takes an order's last line although no line failed", async () => {
  const { run, retry, write, org, orders } = await shop({ A: [1] }, WITH_MISSING);
  await run();
  write(sources({ A: [] }, "second"));
  org.addFault({ ...REFUSAL, object: "Order" });
  const failed = await run();
  org.clearFaults();
  await retry(failed);
  expect(orders()).toEqual({ A: [] });
});

test("a mark goes in the transaction too", async () => {
  const marking = "missing: { action: update, within: OrderId, set: { Dropped__c: true } }";
  const { run, write, org } = await shop({ A: [1, 2], B: [3, 4] }, yaml({ lines: marking }));
  await run();
  write(sources({ A: [999], B: [3] }));
  await run();
  expect(org.records("OrderItem").filter((line) => line.Dropped__c)).toMatchObject([{ No__c: "B-2" }]);
});

test("a line that when skips is still there after a retry", async () => {
  const text = yaml({ lines: `${MISSING}\n    when: Quantity > 0` });
  const { run, retry, write, org, orders } = await shop({ A: [1, 2] }, text);
  await run();
  write(sources({ A: [5, 0] }));
  org.addFault({ ...REFUSAL, object: "OrderItem" });
  const failed = await run();
  org.clearFaults();
  expect(countsOf(await retry(failed)).lines).toEqual({ updated: 1, skipped: 1 });
  expect(orders()).toEqual({ A: [5, 2] });
});

test("an old version of an order neither brings lines back nor takes new ones", async () => {
  const { run, retry, write, org, orders, codes } = await shop({ A: [1, 2] }, WITH_MISSING);
  org.addFault({ ...REFUSAL, object: "OrderItem" });
  const failed = await run();
  org.clearFaults();
  write(sources({ A: [5, null, 7] }));
  await run();
  expect(await codes(await retry(failed), "lines")).toEqual(["skipped", "skipped"]);
  expect(orders()).toEqual({ A: [5, 7] });
});

test("a line that failed alone does not pass for its whole order on a retry", async () => {
  const { run, retry, write, orders } = await shop({ A: [1, 2] }, WITH_MISSING);
  write({ "lines.csv": "Order,Line,Quantity\nA,1,1\nA,2,2\n,7,5" });
  const failed = await run();
  write({
    "integration.yaml": WITH_MISSING.replace("No__c, Order)", 'No__c, "A")').replace(
      "Order &",
      'TRIM("A") &',
    ),
  });
  expect(countsOf(await retry(failed)).lines).toEqual({ created: 1 });
  expect(orders()).toEqual({ A: [1, 2, 5] });
});

test("a header that failed alone does not pass for an order with no lines on a retry", async () => {
  const { run, retry, write, orders } = await shop({ A: [1, 2] }, WITH_MISSING);
  await run();
  write({ "orders.csv": "Order,Note\n,second" });
  const failed = await run();
  write({ "integration.yaml": WITH_MISSING.replace("No__c: Order\n", 'No__c: BLANKVALUE(Order, "A")\n') });
  expect(countsOf(await retry(failed)).orders).toEqual({ updated: 1 });
  expect(orders()).toEqual({ A: [1, 2] });
});

test("corrected failed-rows files bring the whole document, and its missing lines go", async () => {
  const { run, write, host, orders } = await shop({ A: [1, 2, 3], B: [4] }, WITH_MISSING);
  await run();
  write(sources({ A: [1, 999], B: [4] }));
  const failed = await run();
  const inputs = {};
  for (const step of failed.steps.filter(({ missingOf }) => missingOf === undefined)) {
    const text = await failedFile(host(), failed, step.name);
    write({ [`${step.name}.failed.csv`]: text.replace("999", "9") });
    inputs[step.name] = { file: `${step.name}.failed.csv` };
  }
  expect(countsOf(await run({ inputs }))).toEqual({
    orders: { unchanged: 1 },
    lines: { unchanged: 1, updated: 1 },
    "lines.missing": { deleted: 1 },
  });
  expect(orders()).toEqual({ A: [1, 9], B: [4] });
});

test("a guard counts a document's missing lines, and approving carries the run out", async () => {
  const text = yaml({ lines: `${MISSING}\n    guard: { deleted: 1 }` });
  const { run, write, host, orders } = await shop({ A: [1, 2, 3] }, text);
  await run();
  write(sources({ A: [5], B: [6] }));
  const held = await run();
  expect(held.status).toBe("held");
  expect(orders()).toEqual({ A: [1, 2, 3] });
  await approveInProcess(host(), held.id);
  expect(orders()).toEqual({ A: [5], B: [6] });
});

test("a corrected line that failed alone takes nothing from its order, beside the full list of orders", async () => {
  const { run, write, host, orders } = await shop({ A: [1, 2] }, WITH_MISSING);
  write({ "lines.csv": "Order,Line,Quantity\nA,1,1\nA,2,2\n,7,5" });
  const failed = await run();
  write({ "lines.failed.csv": (await failedFile(host(), failed, "lines")).replace(",7,5", "A,7,5") });
  await run({ inputs: { lines: { file: "lines.failed.csv" } } });
  expect(orders()).toEqual({ A: [1, 2, 5] });
});

test("a retry spares a line that the source has under another order", async () => {
  const text = yaml({ lines: `${MISSING}\n    when: Quantity > 0` }).replace('Order & "-" & Line', "Line");
  const { run, retry, write, org, orders } = await shop({ A: [1, 2, 3], B: [] }, text);
  await run();
  write({ "lines.csv": "Order,Line,Quantity\nA,1,5\nB,2,0" });
  org.addFault({ ...REFUSAL, object: "OrderItem" });
  const failed = await run();
  const failedAgain = await retry(failed);
  org.clearFaults();
  await retry(failedAgain);
  expect(orders()).toEqual({ A: [5, 2], B: [] });
});

async function failedFile({ ledger }, run, name) {
  const step = run.steps.find((each) => each.name === name);
  let text = "";
  for await (const piece of failedCsv(ledger, run, step)) text += piece;
  return text;
}
