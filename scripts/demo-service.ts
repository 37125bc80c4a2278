import { randomBytes } from "node:crypto";
import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { createLog } from "../src/engine/log.js";
import { addCounts } from "../src/ledger/outcome.js";
import { startLocalOrg } from "../src/local-org/index.js";
import { LoadstoneError, messageOf } from "../src/problems/error.js";
import { connectBroker } from "../src/queue/broker.js";
import { startInboxes } from "../src/queue/inbox.js";
import { startSchedules } from "../src/queue/schedules.js";
import { startWorker } from "../src/queue/worker.js";
import { startServer } from "../src/server/server.js";
import { makeHistory } from "./demo-history.js";
import { startPrivateRedis } from "./private-redis.js";

const log = createLog(process.env, "warn");
const redis = await startPrivateRedis();
// An inbox moves files, so the demo works on a copy.
const dir = mkdtempSync(join(tmpdir(), "loadstone-demo-"));

/** Nothing here is worth keeping, and Ctrl-C reaches Redis too, so there is no work to hand back. */
async function stop(exitCode: number): Promise<never> {
  log.silent = true;
  await redis.stop();
  rmSync(dir, { recursive: true, force: true });
  process.exit(exitCode);
}
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => void stop(0));

const secret = (): string => randomBytes(6).toString("hex");
const logins = {
  LOADSTONE_USER: "operator",
  LOADSTONE_PASSWORD: secret(),
  LOADSTONE_READONLY_USER: "viewer",
  LOADSTONE_READONLY_PASSWORD: secret(),
  LOADSTONE_TOKEN: secret(),
};

try {
  cpSync(fileURLToPath(new URL("../examples/service", import.meta.url)), dir, { recursive: true });
  const org = await startLocalOrg({ folder: dir, dailyApiLimit: 15_000 });
  // The shell's own credentials, Redis and webhook stay out of the demo.
  const env = {
    ...org.env,
    SF_ORG_NAME: "demo",
    REDIS_URL: redis.url,
    LOADSTONE_PORT: process.env.LOADSTONE_PORT ?? "0",
    LOADSTONE_SCAN_SECONDS: "0.5",
    LOADSTONE_INBOX_QUIET_SECONDS: "0.4",
  };
  const broker = await connectBroker(env, log);
  const server = await startServer(broker, { dir });
  const guarded = await startServer({ ...broker, env: { ...env, ...logins } }, { dir, port: 0 });
  await Promise.all([startSchedules(broker, dir), startWorker(broker, dir), startInboxes(broker, dir)]);

  const full = `Basic ${btoa(`${logins.LOADSTONE_USER}:${logins.LOADSTONE_PASSWORD}`)}`;
  const token = `Bearer ${logins.LOADSTONE_TOKEN}`;
  const run = await makeHistory({ broker, dir, url: guarded.url, logins: { full, token } });
  // With some latency, a run can be watched as it goes.
  org.setLatency(100);
  const { created, failed } = addCounts(run.steps);
  console.log(`erp-sync has run against the local org: ${created} rows created, ${failed} failed.

  Dashboard   ${server.url}
  That run    ${server.url}/runs/${run.id}
  A record    ${server.url}/records?q=C-1002
  Bull Board  ${server.url}/queues
  Read-only   ${guarded.url}  (user viewer, password ${logins.LOADSTONE_READONLY_PASSWORD})
  Its folder  ${dir}

Two rows failed because customer C-1007 is not in the org. To put them right, press "Run now" on
new-customers, and then "Retry failed rows" on that run. phone-list has a held run, and a stray file
in its inbox. Or send rows of your own:

  curl -H 'Content-Type: text/csv' --data-binary @examples/service/new-customers.csv \\
    ${server.url}/integrations/new-customers/runs

Ctrl-C stops the demo and removes its data.`);
} catch (error) {
  console.error(error instanceof LoadstoneError ? messageOf(error) : error);
  await stop(2);
}
