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
const headers = { "accept-encoding": "identity", "content-type": "application/json" };

const worker = new Worker<{ sources: { accounts: { rows: object[] } } }>(
  "loadstone-runs",
  ({ data }) => {
    const records = data.sources.accounts.rows.map((row) => ({ attributes: { type: "Account" }, ...row }));
    const body = JSON.stringify({ allOrNone: false, records });
    return org.request({ method: "PATCH", url: "/composite/sobjects/Account/Ext__c", headers, body });
  },
  { connection: new Redis(process.env.REDIS_URL ?? "", { maxRetriesPerRequest: null }) },
);
await worker.waitUntilReady();
process.once("SIGTERM", () => process.exit(0));
console.log("worker ready");
