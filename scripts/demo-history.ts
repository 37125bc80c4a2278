import { mkdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Submission } from "../src/engine/intake/submit.js";
import { findIntegration, readFolder } from "../src/integration/folder.js";
import type { Run } from "../src/ledger/run.js";
import { LoadstoneError } from "../src/problems/error.js";
import type { Broker } from "../src/queue/broker.js";
import { enqueueRun, waitForRun } from "../src/queue/enqueue.js";

/** A running service on a copy of examples/service. */
export interface Demo {
  broker: Broker;
  dir: string;
  /** A server with logins, so that the log has names. */
  url: string;
  /** Values of the Authorization header. */
  logins: { full: string; token: string };
}

/** Gives the demo something to show, by real runs. The last is erp-sync's, with five failed rows. */
export async function makeHistory(demo: Demo): Promise<Run> {
  await loadEarlierCustomers(demo);
  await Promise.all([dropPhoneLists(demo), pushShopOrders(demo)]);
  return runErpSync(demo, {});
}

async function runErpSync({ broker, dir }: Demo, what: Partial<Submission>): Promise<Run> {
  const integration = findIntegration(await readFolder(dir, broker.env), "erp-sync");
  return finished(broker, (await enqueueRun(broker, integration, { trigger: "command", ...what })).id);
}

async function finished(broker: Broker, runId: string): Promise<Run> {
  const run = await waitForRun(broker, runId);
  if (run.error !== undefined) throw new LoadstoneError(run.error.code, run.error.message);
  return run;
}

/** The export as it was on three earlier nights, before C-1002 moved. */
async function loadEarlierCustomers(demo: Demo): Promise<void> {
  const name = "customers.csv";
  const lines = (await readFile(join(demo.dir, name), "utf8")).replace("Ghent", "Bruges").split("\n");
  for (const count of [3, 4, 5]) {
    const bytes = Buffer.from(lines.slice(0, count + 1).join("\n"));
    await runErpSync(demo, { only: [], inputs: { customers: { bytes, name } } });
  }
}

/** Two good files, one that its guard holds, and one that matches nothing. */
async function dropPhoneLists({ broker, dir }: Demo): Promise<void> {
  const list = (...phones: string[]): string =>
    `Customer,Phone\n${phones.map((phone, at) => `C-${1001 + at},${phone}\n`).join("")}`;
  const files = {
    "phones-week-44.csv": list("555 0101", "555 0102", "555 0103"),
    "phones-week-45.csv": list("555 0101", "555 0142", "555 0103", "555 0104", "555 0105"),
    "phones-week-46.csv": list("", "", "", "", ""),
    "Phone list (copy).csv": list("555 0101"),
  };
  await mkdir(join(dir, "inbox"), { recursive: true });
  for (const [name, text] of Object.entries(files)) await writeFile(join(dir, "inbox", name), text);

  const deadline = Date.now() + 60_000;
  while ((await broker.ledger.held().names()).length === 0) {
    if (Date.now() > deadline) throw new Error("The inbox's last file was not held within a minute.");
    await sleep(100);
  }
}

/** One order names the wrong customer. Someone retries it in vain, and then the shop sends it again. */
async function pushShopOrders({ broker, url, logins }: Demo): Promise<void> {
  async function post(path: string, authorization: string, rows?: object[]): Promise<Run> {
    const headers = { authorization, "content-type": "application/json" };
    const answer = await fetch(url + path, { method: "POST", headers, body: rows && JSON.stringify(rows) });
    if (answer.status !== 202) throw new Error(`${path}: ${await answer.text()}`);
    return finished(broker, ((await answer.json()) as { runId: string }).runId);
  }
  const push = (rows: object[]): Promise<Run> => post("/integrations/shop-orders/runs", logins.token, rows);
  const order = (number: number, customer = 1001 + (number % 5)): object => ({
    Order: `W-${number}`,
    Customer: `C-${customer}`,
    Title: `Web order ${number}`,
    Date: "2026-11-25",
    Amount: 40 + (number % 13) * 17,
  });

  let next = 9001;
  const orders = (count: number): object[] => Array.from({ length: count }, () => order(next++));
  for (const count of [4, 9, 6, 14]) await push(orders(count));
  const wrong = await push([...orders(7), order(9000, 1099)]);
  await post(`/runs/${wrong.id}/retry`, logins.full);
  await push([...orders(10), order(9000)]);
  for (const count of [17, 8, 12]) await push(orders(count));
}
