// Records what a release stores, in files and in Redis: a partial run, a newer run, a watermark, a run
// that was killed half-way, and a waiting job. Give it a built checkout of that release:
//
//   npx tsx test/stored/record.ts CHECKOUT test/stored/format-1.json
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Queue } from "bullmq";
import { Redis } from "ioredis";
import { startPrivateRedis } from "../../scripts/private-redis.js";
import { startLocalOrg } from "../../src/local-org/index.js";
import { FILES, NEWER_LEADS, OBJECTS, PUSH } from "./scenario.js";

const [checkout, output] = process.argv.slice(2);
const externalId = { type: "string", length: 40, externalId: true, unique: true };
const setup: any = {
  objects: {
    Account: { fields: { Main_Contact__c: { type: "reference", referenceTo: "Contact" } } },
    Contact: { fields: { Ext__c: externalId } },
    Product2: { fields: { Ext__c: externalId } },
  },
};

async function record(queued: boolean) {
  const folder = mkdtempSync(join(tmpdir(), "loadstone-record-"));
  for (const [name, text] of Object.entries({ ...FILES, "newer.csv": NEWER_LEADS }))
    writeFileSync(join(folder, name), text);
  const org = await startLocalOrg({ setup });
  const server = await startPrivateRedis();
  const env = { PATH: process.env.PATH, ...org.env, REDIS_URL: server.url };
  const start = (...args) =>
    spawn(process.execPath, [join(checkout, "dist/src/cli/main.js"), ...args], {
      cwd: folder,
      env,
      stdio: "ignore",
    });
  const run = (...args) => start("run", ...args, ...(queued ? ["--queue"] : []));
  const worker = queued ? start("worker", ".") : undefined;

  org.insert("Product2", [{ Name: "Sent already", Ext__c: "P1" }]);
  await once(run("partial.yaml"), "close");
  await once(run("partial.yaml", "--source", "leads=newer.csv"), "close");
  await once(run("export.yaml"), "close");
  const held = org.hold({ route: "write", where: { AccountNumber: "A3" }, afterCommit: true });
  const half = run("half.yaml");
  await held.reached;
  for (const child of [worker, half]) if (child?.kill("SIGKILL")) await once(child, "close");

  const redis = new Redis(server.url);
  const queue = new Queue("loadstone-runs", { connection: redis });
  if (queued) await queue.add("import", { format: 1, ...PUSH });
  const stored = queued ? await redisKeys(redis) : ledgerFiles(join(folder, ".loadstone"));
  const records = Object.fromEntries(
    Object.entries(OBJECTS).map(([object, fields]) => [
      object,
      org
        .records(object)
        .map((found) => Object.fromEntries(["Id", ...fields].map((name) => [name, found[name]]))),
    ]),
  );
  const { host } = new URL(org.env.SF_INSTANCE_URL ?? org.env.SF_LOGIN_URL);
  await queue.close();
  redis.disconnect();
  await Promise.all([org.close(), server.stop()]);
  const text = JSON.stringify({ stored, records }).replaceAll(folder, "{FOLDER}");
  return JSON.parse(text.replaceAll(encodeURIComponent(host), "{ENCODED_ORG}").replaceAll(host, "{ORG}"));
}

const asText = (bytes: Buffer) =>
  bytes[0] === 0x1f ? { base64: bytes.toString("base64") } : bytes.toString();

function ledgerFiles(home: string) {
  const names = readdirSync(home, { recursive: true, encoding: "utf8" }).filter(
    (name) => !/^(locks|token)/.test(name) && statSync(join(home, name)).isFile(),
  );
  return Object.fromEntries(names.map((name) => [name, asText(readFileSync(join(home, name)))]));
}

/** Keys that expire by themselves, and the streams of events, are left out. So are the names of the workers. */
async function redisKeys(redis: Redis) {
  const keys = {};
  for (const key of (await redis.keys("*")).sort()) {
    const type = await redis.type(key);
    if (type === "stream" || (await redis.pttl(key)) >= 0 || key.startsWith("loadstone:org:")) continue;
    const read = {
      string: () => redis.get(key),
      list: () => redis.lrange(key, 0, -1),
      set: () => redis.smembers(key),
      zset: () => redis.zrange(key, 0, "-1", "WITHSCORES"),
      async hash() {
        const fields = Object.entries(await redis.hgetallBuffer(key)).filter(([name]) => name !== "pb");
        return Object.fromEntries(fields.map(([name, value]) => [name, asText(value)]));
      },
    };
    keys[key] = { type, value: await read[type]() };
  }
  return keys;
}

writeFileSync(output, JSON.stringify({ files: await record(false), redis: await record(true) }, null, 1));
