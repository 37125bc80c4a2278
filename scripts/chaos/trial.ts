import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { localHost, runInProcess, undoInProcess } from "../../src/engine/in-process.js";
import { createLog } from "../../src/engine/log.js";
import { type Integration, loadIntegration } from "../../src/integration/integration.js";
import type { Ledger } from "../../src/ledger/ledger.js";
import { addCounts, type Counts } from "../../src/ledger/outcome.js";
import type { Run } from "../../src/ledger/run.js";
import { type Calls, type LocalOrg, startLocalOrg } from "../../src/local-org/index.js";
import { type Random, seededRandom } from "../../src/local-org/random.js";
import { messageOf } from "../../src/problems/error.js";
import { enqueueRun, enqueueUndo, waitForRun } from "../../src/queue/enqueue.js";
import { withCluster } from "./cluster.js";
import { partialDocuments } from "./documents.js";
import { armOrg, type Blow, type Fired, shake } from "./faults.js";
import { differences, type Picture, pictureOf, pictureOfUndo, recordLines } from "./picture.js";
import { type Api, makeWorkload, type Workload } from "./workload.js";

const LONGEST_MS = 600_000;
const WATCH_EVERY_MS = 250;
const BLOWS: Blow[] = ["batch", "batch", "batch", "batch", "conductor", "conductor", "restart", "outage"];
const silent = createLog({}, "silent");

/**
 * The defaults suit a real org, and would make each fault cost minutes. A busy machine gets longer
 * locks and deadlines, or its healthy workers would keep being taken for dead.
 */
function impatience(cleanRunMs: number): Record<string, string> {
  const seconds = Math.min(Math.max(cleanRunMs / 5000, 3), 10).toFixed(1);
  return {
    LOADSTONE_LOCK_SECONDS: seconds,
    SF_TIMEOUT_SECONDS: seconds,
    SF_RETRY_SECONDS: "60",
    SF_SETTLE_SECONDS: "0.5",
  };
}

export interface Trial {
  seed: number;
  rows: number;
  api: Api;
  blows?: Blow[];
  /** How many undos follow the load, each of the run before it. Only the last run of all meets the faults. */
  undos?: number;
}

export interface Verdict {
  /** Empty if the trial passed. */
  problems: string[];
  fired: Fired;
  counts: Counts;
  /** Where the files and the workers' log have been left, if it did not. */
  folder?: string;
}

interface Stage extends Trial {
  workload: Workload;
  integration: Integration;
  random: Random;
}

/** Loads one seeded workload twice: in process and undisturbed, then over workers under every kind of fault. */
export async function runTrial(trial: Trial): Promise<Verdict> {
  const random = seededRandom(trial.seed);
  const workload = makeWorkload(trial.rows, trial.api, random);
  const folder = await mkdtemp(join(tmpdir(), "loadstone-chaos-"));
  for (const [name, text] of Object.entries(workload.files)) await writeFile(join(folder, name), text);
  const stage = {
    ...trial,
    workload,
    random,
    integration: await loadIntegration(join(folder, "integration.yaml"), {}),
  };

  const began = performance.now();
  const clean = await runClean(stage);
  const { picture, fired, problems } = await runShaken(
    stage,
    clean.calls,
    impatience(performance.now() - began),
  );
  problems.push(
    ...(picture ? differences(clean.picture, picture) : []),
    ...Object.entries(fired).flatMap(([kind, times]) =>
      times === 0 ? `no ${kind}: this trial proves less` : [],
    ),
  );
  if (problems.length > 0) return { problems, fired, counts: clean.counts, folder };
  await rm(folder, { recursive: true });
  return { problems, fired, counts: clean.counts };
}

function pictureAfter(org: LocalOrg, ledger: Ledger, run: Run, workload: Workload): Promise<Picture> {
  return run.undo === undefined ? pictureOf(org, ledger, run, workload) : pictureOfUndo(org, ledger, run);
}

async function runClean({
  workload,
  integration,
  undos = 0,
}: Stage): Promise<{ picture: Picture; calls: Calls; counts: Counts }> {
  const org = await startLocalOrg({ setup: workload.setup });
  try {
    const host = localHost({ ...org.env, LOADSTONE_HOME: join(integration.folder, ".loadstone") }, silent);
    let earlier = recordLines(org);
    let run = await runInProcess(host, integration);
    for (let count = 0; count < undos && run.error === undefined; count++) {
      const latest = recordLines(org);
      org.resetCalls();
      run = await undoInProcess(host, run.id);
      if (recordLines(org).join("\n") !== earlier.join("\n"))
        throw new Error("The clean undo did not leave the org as it was.");
      earlier = latest;
    }
    if (run.error) throw new Error(`The clean run failed. ${run.error.message}`);
    return {
      picture: await pictureAfter(org, host.ledger, run, workload),
      calls: org.calls(),
      counts: addCounts(run.steps),
    };
  } finally {
    await org.close();
  }
}

function runShaken(
  stage: Stage,
  clean: Calls,
  settings: Record<string, string>,
): Promise<{ picture?: Picture; fired: Fired; problems: string[] }> {
  const { workload, integration, seed, api, random, blows = BLOWS, undos = 0 } = stage;
  return withCluster(
    { folder: integration.folder, setup: workload.setup, seed, settings },
    async (cluster) => {
      const { org, broker } = cluster;
      let enqueue = (): Promise<Run> => enqueueRun(broker, integration, { trigger: "command" });
      for (let count = 0; count < undos; count++) {
        const undone = await waitForRun(broker, (await enqueue()).id, {
          signal: AbortSignal.timeout(LONGEST_MS),
        });
        enqueue = () => enqueueUndo(broker, undone);
        org.resetCalls();
      }
      armOrg(org, clean, api, random);
      const { id } = await enqueue();

      const problems: string[] = [];
      // An undo takes documents back record by record.
      const partial = new Set<string>();
      const watching = setInterval(() => {
        if (undos === 0) for (const problem of partialDocuments(org)) partial.add(problem);
      }, WATCH_EVERY_MS).unref();
      const [run, fired] = await Promise.all([
        waitForRun(broker, id, { signal: AbortSignal.timeout(LONGEST_MS) })
          .catch((error: unknown) => void problems.push(`the run did not end: ${messageOf(error)}`))
          .finally(() => cluster.end()),
        shake(cluster, blows, () => org.calls().total / clean.total, random),
      ]);
      clearInterval(watching);
      problems.push(...cluster.deaths(), ...partial);
      return { fired, problems, picture: run && (await pictureAfter(org, broker.ledger, run, workload)) };
    },
  );
}
