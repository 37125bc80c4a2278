import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Queue, QueueEvents } from "bullmq";
import { Redis } from "ioredis";
import { seededRandom } from "../../src/local-org/random.js";
import { startPrivateRedis } from "../private-redis.js";
import { type BenchOrg, withOrg } from "./org.js";
import { startNode } from "./process.js";

const KEYS = 200;
const LATENCY_MS = 50;

export interface Push {
  name: string;
  data: { integration: string; sources: { accounts: { rows: { Ext__c: string; Name: string }[] } } };
}

/** One to five rows each, of different keys. Every row changes its record. */
export function makePushes(count: number): Push[] {
  const random = seededRandom(14);
  const below = (bound: number): number => Math.floor(random() * bound);
  return Array.from({ length: count }, (_, push) => {
    const keys = new Set(Array.from({ length: 1 + below(5) }, () => `A${below(KEYS)}`));
    const rows = [...keys].map((key) => ({ Ext__c: key, Name: `Company ${key}, push ${push}` }));
    return { name: "push", data: { integration: "erp", sources: { accounts: { rows } } } };
  });
}

/** A worker that is ready, as a sender sees it. */
export interface Service {
  org: BenchOrg;
  queue: Queue;
  /** Queues a push, and gives the milliseconds until its job has ended. */
  send(push: Push): Promise<number>;
  open: () => Promise<number>;
  redisBytes(): Promise<number>;
}

/** Runs `work` against a new org, Redis and worker, and then checks that the org holds each key's last push. */
export async function withService<T>(
  worker: string[],
  pushes: Push[],
  work: (service: Service) => Promise<T>,
): Promise<T & { peakMb: number }> {
  const folder = await mkdtemp(join(tmpdir(), "loadstone-bench-"));
  const fields = { Ext__c: { type: "string", length: 20, externalId: true, unique: true } };
  const accounts = { object: "Account", key: "Ext__c", fields: { Ext__c: "Ext__c", Name: "Name" } };
  await writeFile(join(folder, "local-org.yaml"), JSON.stringify({ objects: { Account: { fields } } }));
  await writeFile(join(folder, "erp.yaml"), JSON.stringify({ steps: { accounts } }));
  const redis = await startPrivateRedis();
  const connection = new Redis(redis.url, { maxRetriesPerRequest: null });
  const queue = new Queue("loadstone-runs", { connection });
  let events: QueueEvents | undefined;
  const endings = new Map<string, () => void>();

  async function send({ name, data }: Push): Promise<number> {
    events ??= new QueueEvents("loadstone-runs", { connection, lastEventId: "0" })
      .on("completed", ({ jobId }) => endings.get(jobId)?.())
      .on("failed", ({ jobId }) => endings.get(jobId)?.());
    const jobId = `push-${endings.size}`;
    const ended = new Promise<void>((resolve) => endings.set(jobId, resolve));
    const began = performance.now();
    await queue.add(name, data, { jobId });
    await ended;
    return performance.now() - began;
  }
  const open = (): Promise<number> => queue.getJobCountByTypes("waiting", "active", "delayed");
  const redisBytes = async (): Promise<number> =>
    Number(/used_memory:(\d+)/.exec(await connection.info("memory"))?.[1]);

  try {
    return await withOrg(folder, LATENCY_MS, async (org) => {
      const plain = { SF_INSTANCE_URL: org.url, SF_ACCESS_TOKEN: await org.token() };
      const isLoadstone = worker.length > 1;
      const env = { ...(isLoadstone ? org.env : plain), REDIS_URL: redis.url };
      const started = startNode(worker, folder, env);
      await started.saw("worker ready");
      await org.takeCalls();
      const result = await work({ org, queue, send, open, redisBytes });
      if ((await queue.getFailedCount()) > 0) throw new Error("Some pushes failed.");
      await verify(org, pushes);
      return { ...result, peakMb: (await started.stop()).peakMb };
    });
  } finally {
    await Promise.all([queue.close(), events?.close()]);
    connection.disconnect();
    await Promise.all([redis.stop(), rm(folder, { recursive: true })]);
  }
}

export async function untilDone({ open }: Service): Promise<void> {
  while ((await open()) > 0) await sleep(20);
}

async function verify({ url }: BenchOrg, pushes: Push[]): Promise<void> {
  const rows = pushes.flatMap(({ data }) => data.sources.accounts.rows);
  const expected = [...new Map(rows.map(({ Ext__c, Name }) => [Ext__c, Name])).values()].sort();
  const text = await (await fetch(`${url}/local-org/records/Account?fields=Name`)).text();
  const found = text
    .trim()
    .split("\n")
    .map((line) => (JSON.parse(line) as { Name: string }).Name);
  if (found.sort().join() !== expected.join()) throw new Error("The org does not hold each key's last push.");
}
