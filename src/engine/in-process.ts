import { join, resolve } from "node:path";
import type { Logger } from "winston";
import { type Integration, loadIntegration } from "../integration/integration.js";
import type { Environment } from "../integration/settings.js";
import { fileStore } from "../ledger/file-store.js";
import { Ledger } from "../ledger/ledger.js";
import { attemptsAt } from "../ledger/related-runs.js";
import { ageOf, isFinished, type Run } from "../ledger/run.js";
import { LoadstoneError } from "../problems/error.js";
import { orgKey } from "../salesforce/identity.js";
import { connectOrg, type Org } from "../salesforce/org.js";
import { fileTokenStore } from "../salesforce/token-file.js";
import { closeOut } from "./conduct/close-out.js";
import { conductRun } from "./conduct/conduct.js";
import { localDriver } from "./conduct/driver.js";
import { writesUnderWay } from "./conduct/open-writes.js";
import { approve, cancelHeld, checkApproval } from "./guard/approval.js";
import type { Host } from "./host.js";
import { refuseIfUndone, retryOf } from "./intake/retry-rows.js";
import { type Submission, submitRun } from "./intake/submit.js";
import { isLocked, lockIntegration } from "./conduct/lock.js";
import { LOCAL_ORG } from "./org-name.js";
import { refuseOtherOrg } from "./orgs/other-org.js";
import { sourceOrgs } from "./orgs/source-orgs.js";
import { refuseUnlessUndoable, submitUndo, type UndoOptions } from "./undo/submit.js";

/** A host whose ledger is a folder. */
export interface LocalHost extends Host {
  home: string;
}

export interface Following {
  /** Interrupts the run: requests in flight finish, and the rest can be resumed. */
  signal?: AbortSignal;
  onProgress?: (run: Run) => void;
}

/** `standIn` says that the credentials in `env` are those of a local org made for this one run. */
export function localHost(env: Environment, log: Logger, standIn = false): LocalHost {
  const home = resolve(env.LOADSTONE_HOME || ".loadstone");
  const connect = (login: Environment): Org =>
    connectOrg(login, { log, tokenStore: fileTokenStore(join(home, "token")) });
  let org: Org | undefined;
  return {
    ...{ env, log, home },
    ledger: new Ledger(fileStore(home)),
    org: () => (org ??= connect(env)),
    sourceOrg: sourceOrgs(env, ["."], connect),
    orgName: standIn ? LOCAL_ORG : orgKey(env),
    contested: false,
    isConducted: (integration) => isLocked(home, integration),
    locate: (run) => Promise.resolve(run.file),
  };
}

export function runInProcess(
  host: LocalHost,
  integration: Integration,
  options: Omit<Submission, "trigger"> & Following = {},
): Promise<Run> {
  return locked(host, integration.name, async () => {
    const { run } = await submitRun(host.ledger, integration, { ...options, trigger: "command" });
    return conduct(host, run, options);
  });
}

/**
 * Sends what a run left undone. An interrupted run goes on with the mapping that it started with.
 * A finished run's failed rows go through the current mapping, as a new run.
 */
export async function retryInProcess(host: LocalHost, runId: string, options: Following = {}): Promise<Run> {
  const { ledger } = host;
  const find = (): Promise<Run> => findRun(host, runId);
  return locked(host, (await find()).integration, async () => {
    const asked = await find();
    if (asked.undo !== undefined && !asked.dryRun)
      return undoLocked(host, asked.undo.of, { ...options, force: asked.undo.force });
    const runs = await ledger.listRuns({ integration: asked.integration });
    refuseIfUndone(runs, asked);
    // An interrupted retry holds the same rows, so it is the one to go on with.
    const open = attemptsAt(runs, asked).find((other) => other.retry !== undefined && !isFinished(other));
    let run = open ?? asked;
    refuseOtherOrg(run, host.orgName);
    if (!isFinished(run) && !run.dryRun) {
      const error = obstacleToResuming(runs, run);
      run = error === undefined ? await conduct(host, run, options) : await closeOut(ledger, run, error);
      if (error === undefined && run.error?.code !== "RUN_OVERTAKEN") return run;
    }
    const retry = retryOf(run);
    await closeNewerInterrupted(host, run);
    const integration = { ...(await loadIntegration(run.file, host.env)), name: run.integration };
    const submitted = await submitRun(ledger, integration, { trigger: "retry", retry });
    return conduct(host, submitted.run, options);
  });
}

/**
 * Takes back what a run changed, as a new run. An interrupted undo of it goes on, and after a finished one
 * only the rows that failed there are taken.
 */
export async function undoInProcess(
  host: LocalHost,
  runId: string,
  options: UndoOptions & Following = {},
): Promise<Run> {
  return locked(host, (await findRun(host, runId)).integration, () => undoLocked(host, runId, options));
}

async function undoLocked(host: LocalHost, runId: string, options: UndoOptions & Following): Promise<Run> {
  const { ledger } = host;
  const undone = await findRun(host, runId);
  const runs = await ledger.listRuns({ integration: undone.integration });
  refuseOtherOrg(undone, host.orgName);
  refuseUnlessUndoable(undone, runs);
  if (options.dryRun) return conduct(host, await submitUndo(ledger, undone, options), options);

  // Only a run that has been closed says all that it wrote. The undo begins by settling its open writes.
  const closed = {
    code: "RUN_OVERTAKEN",
    message: "The run was interrupted, and an undo has been made since.",
  };
  if (!isFinished(undone)) await closeOut(ledger, undone, closed);
  for (const open of runs.filter((run) => run.undo?.of === runId && !run.dryRun && !isFinished(run))) {
    const isSame = open.undo?.force === (options.force ?? false);
    if (isSame && obstacleToResuming(runs, open) === undefined) return conduct(host, open, options);
    await closeOut(ledger, open, closed);
  }
  return conduct(host, await submitUndo(ledger, undone, options), options);
}

/** Carries out a held run, with the rows and the mapping that it was held with. */
export async function approveInProcess(
  host: LocalHost,
  runId: string,
  options: Following = {},
): Promise<Run> {
  return locked(host, (await findRun(host, runId)).integration, async () => {
    const run = await findRun(host, runId);
    refuseOtherOrg(run, host.orgName);
    await checkApproval(host.ledger, run);
    await closeNewerInterrupted(host, run);
    return conduct(host, await approve(host.ledger, run), options);
  });
}

/** Cancels a held run. One that is under way is asked to stop, and a finished one stays as it is. */
export async function cancelInProcess(host: LocalHost, runId: string): Promise<Run> {
  const run = await findRun(host, runId);
  if (run.status === "held") await cancelHeld(host.ledger, run);
  const latest = await findRun(host, runId);
  if (!isFinished(latest)) await host.ledger.requestCancel(runId);
  return latest;
}

async function findRun({ ledger, home }: LocalHost, runId: string): Promise<Run> {
  const run = await ledger.getRun(runId);
  if (run !== undefined) return run;
  throw new LoadstoneError(
    "RUN_NOT_FOUND",
    `There is no run ${runId} in ${home}. \`loadstone runs\` lists them.`,
  );
}

/** A retry has to know all that newer runs have written, and a run says that only once it has been closed. */
async function closeNewerInterrupted({ ledger }: Host, retried: Run): Promise<void> {
  const error = {
    code: "RUN_OVERTAKEN",
    message: `The run was interrupted, and run ${retried.id} has been retried or approved since.`,
  };
  for (const other of await ledger.listRuns({ integration: retried.integration })) {
    const isInterrupted = !isFinished(other) && !other.dryRun && other.steps.length > 0;
    if (isInterrupted && other.org === retried.org && ageOf(other) > ageOf(retried))
      await closeOut(ledger, other, error);
  }
}

/** Resuming sends the writes that were prepared before the interruption, which would overwrite a newer run's. */
function obstacleToResuming(runs: Run[], run: Run): Run["error"] {
  if (run.error?.code === "PLUGIN_CHANGED") return run.error;
  const newer = runs.find(
    (other) =>
      other.id !== run.id &&
      beganAt(other) > beganAt(run) &&
      other.status !== "held" &&
      !other.dryRun &&
      other.org === run.org &&
      other.steps.length > 0,
  );
  return (
    newer && {
      code: "RUN_OVERTAKEN",
      message: `The run was interrupted, and run ${newer.id} has been made since.`,
    }
  );
}

/** A run that was held began anew when its approval was taken up. */
function beganAt({ hold, guard, startedAt, createdAt }: Run): number {
  return hold !== undefined && guard === "approved" ? (startedAt ?? createdAt) : createdAt;
}

async function locked<T>({ home }: LocalHost, integration: string, work: () => Promise<T>): Promise<T> {
  const release = await lockIntegration(home, integration);
  try {
    return await work();
  } finally {
    await release();
  }
}

async function conduct(host: Host, submitted: Run, { signal, onProgress }: Following): Promise<Run> {
  const halt = new AbortController();
  const driver = localDriver(halt.signal);
  let latest = submitted;
  const follow = (run: Run): void => {
    latest = run;
    onProgress?.(run);
  };
  try {
    return await conductRun(host, submitted, driver, { signal, halt, resumable: true, onProgress: follow });
  } catch (error) {
    if (!signal?.aborted) throw error;
    const run: Run = {
      ...latest,
      status: "interrupted",
      underWay: await writesUnderWay(host.ledger, latest),
      error: { code: "RUN_INTERRUPTED", message: "The run was interrupted." },
    };
    await host.ledger.saveRun(run);
    return run;
  }
}
