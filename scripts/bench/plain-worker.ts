/** What an engineer would write in an afternoon: take the jobs in order, and upsert each with one call. */
import { Worker } from "bullmq";
import { Redis } from "ioredis";
import jsforce from "jsforce";

const org = new jsforce.Connection({
  instanceUrl: process.env.SF_INSTANCE_URL,
  accessToken: process.env.SF_ACCESS_TOKEN,
  version: "62.0",
});
// On Node 22.23.0 jsforce never finishes reading a gzipped, chunked answer.
const headers = { "accept-encoding": "identity" };

const worker = new Worker<{ sources: { accounts: { rows: Record<string, string>[] } } }>(
  "loadstone-runs",
  async ({ data }) => {
    const results = await org.sobject("Account").upsert(data.sources.accounts.rows, "Ext__c", { headers });
    if (results.some(({ success }) => !success)) throw new Error(JSON.stringify(results));
  },
  { connection: new Redis(process.env.REDIS_URL ?? "", { maxRetriesPerRequest: null }) },
);
await worker.waitUntilReady();
process.once("SIGTERM", () => process.exit(0));
console.log("worker ready");
