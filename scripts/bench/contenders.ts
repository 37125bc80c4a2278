import { copyFile, mkdtemp, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { Redis } from "ioredis";
import ts from "typescript";
import { startPrivateRedis } from "../private-redis.js";
import type { BenchOrg } from "./org.js";
import { LOADSTONE, type Measured, ROOT, startNode } from "./process.js";
import { runSfdmu } from "./sfdmu.js";
import { columnsOf, PARENT, tablesOf } from "./workload.js";

/** Loads the workload in `folder` into the org. The time is that of the whole command, start-up included. */
export type Contender = (folder: string, org: BenchOrg) => Promise<Measured & { redisMb?: number }>;

export const inProcess =
  (integration: string, loadstone = LOADSTONE): Contender =>
  (folder, org) =>
    startNode([loadstone, "run", `${integration}.yaml`], folder, org.env).finished;

/** The workers are started first, as they are in a service. The memory is that of the largest process. */
export const onWorkers =
  (integration: string, count: number, settings: Record<string, string> = {}): Contender =>
  async (folder, org) => {
    const redis = await startPrivateRedis();
    const env = { ...org.env, ...settings, REDIS_URL: redis.url };
    const workers = Array.from({ length: count }, () => startNode([LOADSTONE, "worker", "."], folder, env));
    const client = new Redis(redis.url);
    try {
      await Promise.all(workers.map((worker) => worker.saw("worker ready")));
      const run = await startNode([LOADSTONE, "run", `${integration}.yaml`, "--queue"], folder, env).finished;
      const redisMb = Number(/used_memory_peak:(\d+)/.exec(await client.info("memory"))?.[1]) / 1e6;
      const stopped = await Promise.all(workers.map((worker) => worker.stop()));
      return { ...run, redisMb, peakMb: Math.max(run.peakMb, ...stopped.map(({ peakMb }) => peakMb)) };
    } finally {
      client.disconnect();
      await redis.stop();
    }
  };

export const plainScript: Contender = async (folder, org) => {
  // Compiled beforehand, so that it does not pay for a TypeScript loader.
  const script = join(ROOT, ".bench", "plain-script.mjs");
  const source = await readFile(new URL("plain-script.ts", import.meta.url), "utf8");
  await writeFile(
    script,
    ts.transpile(source, { module: ts.ModuleKind.ESNext, target: ts.ScriptTarget.ES2022 }),
  );
  return startNode([script], folder, { SF_INSTANCE_URL: org.url, SF_ACCESS_TOKEN: await org.token() })
    .finished;
};

export const sfdmu =
  (api: "rest" | "bulk"): Contender =>
  async (folder, org) => {
    const job = await mkdtemp(join(folder, "sfdmu-"));
    const tables = tablesOf(5);
    for (const { object } of tables)
      await copyFile(join(folder, `${object}.csv`), join(job, `${object}.csv`));
    const settings = {
      ...{
        apiVersion: "62.0",
        alwaysUseRestApiToUpdateRecords: api === "rest",
        bulkApiVersion: "2.0",
        excludeIdsFromCSVFiles: true,
      },
      ...{ promptOnMissingParentObjects: false, promptOnIssuesInCSVFiles: false, promptOnUpdateError: false },
      objects: tables.map((table) => ({
        query: `SELECT Id, ${columnsOf(table).join(", ").replace(PARENT, "AccountId")} FROM ${table.object}`,
        operation: "Upsert",
        externalId: "Ext__c",
      })),
    };
    return runSfdmu(job, settings, org.url, await org.token());
  };
