import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { localHost, runInProcess } from "../../src/engine/in-process.js";
import { createLog } from "../../src/engine/log.js";
import { catchUpAll } from "../../src/failures/catch-up.js";
import { countOf, openCauses } from "../../src/failures/causes.js";
import { loadIntegration } from "../../src/integration/integration.js";
import type { StoredBatch } from "../../src/ledger/ledger.js";
import type { Failure } from "../../src/ledger/outcome.js";
import { newRunId, type Run } from "../../src/ledger/run.js";
import { startLocalOrg } from "../../src/local-org/index.js";
import { type Broker, connectBroker } from "../../src/queue/broker.js";
import { startServer } from "../../src/server/server.js";
import { startPrivateRedis } from "../private-redis.js";
import { markdown, median, verdict } from "./table.js";

const SIZES = [
  { runs: 10, failures: 1000 },
  { runs: 100, failures: 100_000 },
];
const REQUESTS = 41;
/** Stands in each key for the number of its run. */
const MARK = "run-number";
/** A contact that each run loads. Each request for a record names another. */
const regular = (number: number): string => `regular${number}@example.com`;
const MAPPING = `name: erp
steps:
  contacts:
    source: contacts.csv
    object: Contact
    key: Email
    fields: { Email: Email, LastName: Last, FirstName: First, Phone: Phone, MailingCity: City, Birthdate: Born,
      AccountId: 'VLOOKUP(Account, Id, AccountNumber, Customer)' }`;

/** A real run, in which all rows failed but those of the regulars. */
interface Template {
  run: Run;
  batches: { stored: StoredBatch; failures: Failure[] }[];
}

interface Site {
  url: string;
  runId: string;
  listSeconds: number;
  listMb: number;
}

const PAGES: Record<string, (site: Site, round: number) => string> = {
  Home: () => "/",
  "Open failures": () => "/failures",
  "One cause": () => "/failures?integration=erp&step=contacts&field=Birthdate",
  "An integration": () => "/integrations/erp",
  "Its runs by status": () => "/integrations/erp?status=partial",
  "A run": ({ runId }) => `/runs/${runId}`,
  "Its failed rows": ({ runId }) => `/runs/${runId}/failures`,
  "Its changes": ({ runId }) => `/runs/${runId}/changes`,
  "A record that is in every run": (_site, round) => `/records?q=${regular(round)}`,
};

export async function dashboard(): Promise<string[]> {
  const closing: (() => Promise<unknown>)[] = [];
  try {
    const folder = await mkdtemp(join(tmpdir(), "loadstone-dashboard-"));
    closing.push(() => rm(folder, { recursive: true }));
    const sites: Site[] = [];
    for (const { runs, failures } of SIZES) {
      const template = await failedRun(folder, failures / runs);
      const redis = await startPrivateRedis();
      const broker = await connectBroker({ REDIS_URL: redis.url }, createLog({}, "silent"));
      const server = await startServer(broker, { dir: folder, port: 0 });
      closing.push(
        () => redis.stop(),
        () => broker.close(),
        () => server.close(),
      );
      const runId = await storeCopies(broker, template, runs);
      sites.push({ url: server.url, runId, ...(await makeList(broker, failures)) });
    }
    return await compare(sites[0] as Site, sites[1] as Site);
  } finally {
    for (const close of closing.reverse()) await close();
  }
}

/** Of ten failed rows, seven lack their Account and three have a bad date. */
async function failedRun(folder: string, rows: number): Promise<Template> {
  const line = (row: number): string =>
    `${row}.${MARK}@example.com,Last ${row},First ${row},040 555 ${row},Hamburg,${row % 10 < 3 ? "soon," : `,C${row}`}`;
  const lines = [
    "Email,Last,First,Phone,City,Born,Customer",
    ...Array.from({ length: REQUESTS }, (_, row) => `${regular(row)},Last,First,040 555,Hamburg,,`),
    ...Array.from({ length: rows }, (_, row) => line(row)),
  ];
  await writeFile(join(folder, "contacts.csv"), lines.join("\n"));
  await writeFile(join(folder, "erp.yaml"), MAPPING);
  const org = await startLocalOrg({});
  try {
    const env = { ...org.env, LOADSTONE_HOME: join(folder, ".loadstone") };
    const host = localHost(env, createLog(env, "silent"));
    const run = await runInProcess(host, await loadIntegration(join(folder, "erp.yaml"), env));
    if (run.error !== undefined) throw new Error(run.error.message);
    const batches: Template["batches"] = [];
    for (const batch of await host.ledger.doneBatches(run.id, { index: 0 }))
      batches.push({
        stored: (await host.ledger.batch(run.id, 0, batch)) as StoredBatch,
        failures: await host.ledger.failuresOfBatch(run.id, 0, batch),
      });
    return { run, batches };
  } finally {
    await org.close();
  }
}

/** Each copy's failures have keys of their own, so that all stay open. Gives the newest one's id. */
async function storeCopies({ ledger }: Broker, template: Template, count: number): Promise<string> {
  const text = JSON.stringify(template);
  let id = "";
  for (let sequence = 1; sequence <= count; sequence++) {
    const { run, batches } = JSON.parse(text.replaceAll(MARK, String(sequence))) as Template;
    id = newRunId(run.createdAt + sequence);
    for (const [batch, { stored, failures }] of batches.entries())
      await ledger.saveBatch(id, 0, batch, stored, failures);
    await ledger.addRun({ ...run, id, sequence });
  }
  return id;
}

async function makeList(broker: Broker, expected: number): Promise<Pick<Site, "listSeconds" | "listMb">> {
  const usedMb = async (): Promise<number> =>
    Number(/used_memory:(\d+)/.exec(await broker.redis.info("memory"))?.[1]) / 1e6;
  const before = await usedMb();
  const started = performance.now();
  const open = countOf(await openCauses(broker.redis, await catchUpAll(broker)));
  if (open !== expected) throw new Error(`The list has ${open} failures, not ${expected}.`);
  return { listSeconds: (performance.now() - started) / 1000, listMb: (await usedMb()) - before };
}

async function compare(small: Site, large: Site): Promise<string[]> {
  const rows: string[][] = [];
  let worst = 0;
  for (const [name, path] of Object.entries(PAGES)) {
    const ofSmall: number[] = [];
    const ofLarge: number[] = [];
    for (let round = 0; round < REQUESTS; round++) {
      ofSmall.push(await timePage(small.url + path(small, round)));
      ofLarge.push(await timePage(large.url + path(large, round)));
    }
    const ratio = median(ofLarge) / median(ofSmall);
    worst = Math.max(worst, ratio);
    rows.push([
      name,
      ...[median(ofSmall), median(ofLarge), ratio, ofSmall[0] ?? NaN, ofLarge[0] ?? NaN].map((value) =>
        value.toFixed(1),
      ),
    ]);
  }
  return [
    markdown(
      [
        "Page",
        "1,000 failures, ms",
        "100,000 failures, ms",
        "Ratio",
        "First request with 1,000, ms",
        "With 100,000, ms",
      ],
      rows,
    ),
    "",
    `The larger list took ${large.listSeconds.toFixed(1)} s to make from the ledger, and ${large.listMb.toFixed(0)} MB of Redis.`,
    verdict("the worst page, large over small:", worst, "at most", 3),
  ];
}

async function timePage(url: string): Promise<number> {
  const started = performance.now();
  const answer = await fetch(url, { headers: { accept: "text/html" } });
  const text = await answer.text();
  if (!answer.ok) throw new Error(`${url} gave ${answer.status}: ${text}`);
  return performance.now() - started;
}
