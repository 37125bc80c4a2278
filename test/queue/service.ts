import { Queue, QueueEvents } from "bullmq";
import { onTestFinished, vi } from "vitest";
import { startPrivateRedis } from "../../scripts/private-redis.js";
import { spawnWorker } from "../../scripts/worker-process.js";
import { createLog } from "../../src/engine/log.js";
import { isFinished } from "../../src/ledger/run.js";
import { connectBroker } from "../../src/queue/broker.js";
import { enqueueRun, waitForRun } from "../../src/queue/enqueue.js";
import { startWorker } from "../../src/queue/worker.js";
import { csv, outcomesOf, project } from "../support/project.js";

export const until = (check) => vi.waitUntil(check, { timeout: 40_000, interval: 15 });

export const accounts = (settings = "", top = "") => `name: erp
${top}
steps:
  accounts:
    { object: Account, key: Ext__c, fields: { Ext__c: Code, Name: Name }, ${settings} }
`;

export const accountRows = (count) => csv("Code,Name", count, (n) => `A${n},Firm ${n}`);

export const FAMILY = `name: erp
steps:
  contacts:
    source: contacts.csv
    object: Contact
    key: Ext__c
    batchSize: 100
    fields:
      Ext__c: Code
      LastName: Name
      AccountId: VLOOKUP(Account, Id, Ext__c, Account)
  accounts: { source: accounts.csv, object: Account, key: Ext__c, batchSize: 100, fields: { Ext__c: Code, Name: Name } }
`;

/** A project with a Redis of its own. Whatever is started through it is stopped when the test ends. */
export async function service(files, { env: more = {}, org: orgOptions = {}, persistent = false }: any = {}) {
  const base = await project(files, orgOptions);
  const redis = await startPrivateRedis({ persistent });
  onTestFinished(() => redis.stop());
  const env = { ...base.env, REDIS_URL: redis.url, LOADSTONE_GRACE_SECONDS: "1", ...more };

  async function connect(changes = {}) {
    const broker = await connectBroker({ ...env, ...changes }, createLog(env, "silent"));
    onTestFinished(() => broker.close());
    return broker;
  }
  const broker = await connect();

  /** Starts a worker, schedules or inboxes in this process, on a connection of their own. */
  async function start(part, dir = base.folder) {
    const started = await part(await connect(), dir);
    onTestFinished(() => started.close());
    return started;
  }
  async function spawn(changes = {}) {
    const worker = spawnWorker(base.folder, { ...env, ...changes });
    onTestFinished(async () => void (await worker.stop("SIGKILL")));
    await worker.ready();
    return worker;
  }

  /** What another system would use: BullMQ and the queue's name, and nothing of Loadstone's. */
  async function client() {
    const connection = { host: "127.0.0.1", port: redis.port };
    const [queue, events] = [
      new Queue("loadstone-runs", { connection }),
      new QueueEvents("loadstone-runs", { connection }),
    ];
    onTestFinished(async () => void (await Promise.all([queue.close(), events.close()])));
    await events.waitUntilReady();
    const send = async (data, options = {}) =>
      (await queue.add("import", data, options)).waitUntilFinished(events);
    return { queue, events, send };
  }

  const enqueue = async (options = {}) =>
    enqueueRun(broker, await base.integration(), { trigger: "command", ...options });
  const finished = (run) => waitForRun(broker, run.id);
  /** Oldest first, once at least `count` have finished. */
  const finishedRuns = (count) =>
    until(async () => {
      const runs = (await broker.ledger.listRuns()).filter(isFinished).reverse();
      return runs.length >= count && runs;
    });
  return {
    ...base,
    ...{ env, redis, broker, connect, start, spawn, client, enqueue, finished, finishedRuns },
    worker: (dir?) => start(startWorker, dir),
    run: async (options = {}) => finished(await enqueue(options)),
    push: (rows, step = "accounts") => enqueue({ trigger: "http", inputs: { [step]: { rows } }, only: [] }),
    outcomes: (run, step) => outcomesOf(broker.ledger, run, step),
    names: (object = "Account", field = "Name") =>
      base.org
        .records(object)
        .map((record) => record[field])
        .sort(),
  };
}
