import { fileURLToPath } from "node:url";
import { createLog } from "../src/engine/log.js";
import { findIntegration, readFolder } from "../src/integration/folder.js";
import { addCounts } from "../src/ledger/outcome.js";
import { startLocalOrg } from "../src/local-org/index.js";
import { LoadstoneError, messageOf } from "../src/problems/error.js";
import { connectBroker } from "../src/queue/broker.js";
import { enqueueRun, waitForRun } from "../src/queue/enqueue.js";
import { startSchedules } from "../src/queue/schedules.js";
import { startWorker } from "../src/queue/worker.js";
import { startServer } from "../src/server/server.js";
import { startPrivateRedis } from "./private-redis.js";

const dir = fileURLToPath(new URL("../examples/service", import.meta.url));
const log = createLog(process.env, "warn");
const redis = await startPrivateRedis();

/** Nothing here is worth keeping, and Ctrl-C reaches Redis too, so there is no work to hand back. */
async function stop(exitCode: number): Promise<never> {
  log.silent = true;
  await redis.stop();
  process.exit(exitCode);
}
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => void stop(0));

try {
  // With some latency, a run can be watched as it goes.
  const org = await startLocalOrg({ folder: dir, latencyMs: 100 });
  // The shell's own credentials, Redis and webhook stay out of the demo.
  const env = { ...org.env, REDIS_URL: redis.url, LOADSTONE_PORT: process.env.LOADSTONE_PORT ?? "0" };
  const broker = await connectBroker(env, log);
  const server = await startServer(broker, { dir });
  await Promise.all([startSchedules(broker, dir), startWorker(broker, dir)]);

  const integration = findIntegration(await readFolder(dir, env), "erp-sync");
  const run = await waitForRun(broker, (await enqueueRun(broker, integration, { trigger: "command" })).id);
  if (run.error !== undefined) throw new LoadstoneError(run.error.code, run.error.message);
  const { created, failed } = addCounts(run.steps);
  console.log(`erp-sync has run against the local org: ${created} rows created, ${failed} failed.

  Dashboard   ${server.url}
  That run    ${server.url}/runs/${run.id}
  Bull Board  ${server.url}/queues

Two rows failed because customer C-1007 is not in the org. To put them right, press "Run now" on
new-customers, and then "Retry failed rows" on that run. Or send rows of your own:

  curl -H 'Content-Type: text/csv' --data-binary @examples/service/new-customers.csv \\
    ${server.url}/integrations/new-customers/runs

Ctrl-C stops the demo and removes its data.`);
} catch (error) {
  console.error(error instanceof LoadstoneError ? messageOf(error) : error);
  await stop(2);
}
