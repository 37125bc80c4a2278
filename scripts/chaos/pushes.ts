import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { loadIntegration } from "../../src/integration/integration.js";
import { addCounts, type Outcome } from "../../src/ledger/outcome.js";
import type { Run, RunSummary } from "../../src/ledger/run.js";
import type { Setup } from "../../src/local-org/index.js";
import { type Random, seededRandom, shuffle } from "../../src/local-org/random.js";
import type { Broker } from "../../src/queue/broker.js";
import { enqueueRun } from "../../src/queue/enqueue.js";
import { TOTALS_KEY } from "../../src/queue/follow-up.js";
import { type Cluster, withCluster } from "./cluster.js";
import { armOrg, type Blow, shake } from "./faults.js";
import { differences, type Picture } from "./picture.js";
import type { Verdict } from "./trial.js";

const BLOWS: Blow[] = ["conductor", "conductor", "conductor", "conductor", "restart", "outage"];
const PAUSE_MS = 40;
const LONGEST_MS = 600_000;
const SETTINGS = { LOADSTONE_LOCK_SECONDS: "5", SF_TIMEOUT_SECONDS: "5", SF_SETTLE_SECONDS: "0.5" };

// Name is a plain field, so a create is an insert, and sending it twice would show.
const INTEGRATION = `name: chaos
steps:
  deals:
    { object: Opportunity, key: Name, fields: {
      Name: Deal, Amount: Amount, StageName: { value: Prospecting }, CloseDate: { value: 2031-03-14 } } }
`;
const SETUP: Setup = {
  objects: {
    Opportunity: { validationRules: [{ when: "Amount < 0", message: "Negative", field: "Amount" }] },
  },
};

type Push = { Deal: string; Amount: number }[];

export interface PushTrial {
  seed: number;
  pushes: number;
  blows?: Blow[];
}

/** Sends a stream of pushes under every kind of fault, and holds the result against the pushes taken one by one. */
export async function runPushTrial({ seed, pushes: count, blows = BLOWS }: PushTrial): Promise<Verdict> {
  const random = seededRandom(seed);
  const pushes = makePushes(count, random);
  const folder = await mkdtemp(join(tmpdir(), "loadstone-chaos-"));
  await writeFile(join(folder, "integration.yaml"), INTEGRATION);

  const verdict = await withCluster({ folder, setup: SETUP, seed, settings: SETTINGS }, async (cluster) => {
    const { org, broker } = cluster;
    armOrg(org, { total: count / 8, writes: count / 16 }, "rest", random);
    const jobIds: string[] = [];
    const [, fired] = await Promise.all([
      stream(broker, folder, pushes, jobIds).finally(() => cluster.end()),
      shake(cluster, blows, () => jobIds.length / count, random),
    ]);
    const { picture, runs } = await pictureOf(cluster, jobIds);
    const problems = [...cluster.deaths(), ...differences(oneByOne(pushes), picture)];
    if (runs.every(({ load }) => load === undefined))
      problems.push("no push shared a load: this trial proves less");
    if (fired["conductors killed"] + fired["Redis restarts"] < blows.length)
      problems.push("not every blow was dealt: this trial proves less");
    return { problems, fired, counts: addCounts(runs.flatMap(({ steps }) => steps)) };
  });
  if (verdict.problems.length > 0) return { ...verdict, folder };
  await rm(folder, { recursive: true });
  return verdict;
}

/** One to five rows each, with about ten pushes for each record. The org refuses one row in twenty. */
function makePushes(count: number, random: Random): Push[] {
  const deals = Array.from({ length: Math.ceil(count * 0.3) }, (_, number) => `D${number}`);
  return Array.from({ length: count }, (_, push) =>
    shuffle([...deals], random)
      .slice(0, 1 + Math.floor(random() * 5))
      .map((Deal) => ({ Deal, Amount: random() < 0.05 ? -1 : push })),
  );
}

/** By turns as the HTTP API queues a push, and as a plain BullMQ client does. It returns once the queue is empty. */
async function stream(broker: Broker, folder: string, pushes: Push[], jobIds: string[]): Promise<void> {
  const integration = await loadIntegration(join(folder, "integration.yaml"), {});
  for (const [at, rows] of pushes.entries()) {
    const sources = { deals: { rows } };
    const accepted =
      at % 2 === 0
        ? await enqueueRun(broker, integration, { trigger: "http", inputs: sources, only: [] })
        : await broker.runs.add("push", { integration: "chaos", sources }, { jobId: `push-${at}` });
    jobIds.push(accepted.id as string);
    await sleep(PAUSE_MS);
  }
  for (const began = Date.now(); Date.now() - began < LONGEST_MS; await sleep(100))
    if ((await broker.runs.getJobCountByTypes("waiting", "active", "delayed")) === 0) return;
}

const rowLine = (push: number, row: number, outcome: string, before?: unknown): string =>
  `push ${push} row ${row}: ${outcome} ${outcome === "updated" ? Number(before) : ""}`;

function oneByOne(pushes: Push[]): Picture {
  const amounts = new Map<string, number>();
  const outcomes = pushes.flatMap((rows, push) =>
    rows.map(({ Deal, Amount }, at) => {
      const before = amounts.get(Deal);
      if (Amount < 0) return rowLine(push, at + 1, "failed");
      amounts.set(Deal, Amount);
      return rowLine(push, at + 1, before === undefined ? "created" : "updated", before);
    }),
  );
  const records = [...amounts].map(([deal, amount]) => `${deal} ${amount}`);
  return { counts: [`${pushes.length} runs, ${pushes.length} counted`], records, outcomes, miscounted: [] };
}

async function pictureOf(
  { org, broker }: Cluster,
  jobIds: string[],
): Promise<{ picture: Picture; runs: Run[] }> {
  const { ledger, redis } = broker;
  const totals = Object.entries(await redis.hgetall(TOTALS_KEY)).filter(([name]) =>
    name.startsWith('["runs"'),
  );
  const counted = totals.reduce((sum, [, total]) => sum + Number(total), 0);
  const picture: Picture = {
    counts: [`${(await ledger.listRunIds()).length} runs, ${counted} counted`],
    records: org.records("Opportunity").map(({ Name, Amount }) => `${String(Name)} ${Number(Amount)}`),
    outcomes: [],
    miscounted: [],
  };
  const runs: Run[] = [];
  for (const [push, jobId] of jobIds.entries()) {
    const job = await broker.runs.getJob(jobId);
    const run = await ledger.getRun((job?.returnvalue as RunSummary | null | undefined)?.runId ?? "");
    if (run === undefined) {
      picture.miscounted.push(`push ${push} has no result (${job?.failedReason ?? "its job has not ended"})`);
      continue;
    }
    runs.push(run);
    const outcomes: Outcome[] = [];
    for await (const batch of ledger.outcomes(run.id, { index: 0 })) outcomes.push(...batch);
    for (const { number, outcome, change } of outcomes)
      picture.outcomes.push(rowLine(push, number, outcome, change?.before?.Amount));
  }
  return { picture, runs };
}
