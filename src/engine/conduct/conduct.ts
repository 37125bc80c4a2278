import { setMaxListeners } from "node:events";
import type { StepMapping } from "../../integration/mapping.js";
import { carriesOldRows, isFinished, type Run } from "../../ledger/run.js";
import { LoadstoneError, messageOf } from "../../problems/error.js";
import { closeOut, discardWork } from "./close-out.js";
import { type Driver, localDriver } from "./driver.js";
import { settleEarlierRuns, writesUnderWay } from "./open-writes.js";
import { conductPasses } from "./passes.js";
import { takeUpApproved } from "../guard/approval.js";
import { applyGuards, hold, warnOfGuards } from "../guard/verdict.js";
import type { Host } from "../host.js";
import { inheritNames } from "../intake/earlier-names.js";
import { gatherMetadata } from "../intake/metadata.js";
import { type Intake, readSources } from "../intake/read-sources.js";
import { refuseIfForgotten, shapeName, stageFailedRows } from "../intake/retry-rows.js";
import { stageTables } from "../intake/stage-tables.js";
import { refuseOtherOrg } from "../orgs/other-org.js";
import { SpareThreads } from "../plugins/spare-threads.js";
import type { KeptDescribes } from "../pushes/kept-describes.js";
import { integrationOf, openSession } from "../tasks/session.js";
import { addWarnings, firstSummaries } from "./tally.js";
import { cancellation, watchForCancel, watchOrg } from "../tasks/watch.js";
import { courseOf, saveCourse } from "../undo/course.js";
import { stageUndo } from "../undo/stage.js";
import { type Staged, Workspace } from "../workspace/workspace.js";
import { disagreementsOf } from "../write/disagreement.js";

export interface ConductOptions {
  /** Stops the conductor and leaves the run for another. Its reason is thrown. */
  signal?: AbortSignal;
  /** Aborted with the reason when no further task should start. */
  halt?: AbortController;
  /** Leave a run that breaks down part-way open, to be resumed, instead of failing its remaining rows. */
  resumable?: boolean;
  /** Picks the faults that do not end the run. They are thrown, and the run can be conducted again. */
  leavesOpen?: (fault: unknown) => boolean;
  /** Checks the run against these, where it would ask the org. */
  describes?: KeptDescribes;
  onProgress?(run: Run): void;
}

const SAVE_EVERY_MS = 500;
/** After these, what the run has prepared must not be sent. */
const ENDS_FOR_GOOD = ["RUN_CANCELLED", "RUN_OVERTAKEN", "APPROVAL_REFUSED"];

/**
 * Takes a submitted run to its end, or on from wherever an earlier conductor left it. Faults end up
 * in the run that it returns. The caller sees to it that one integration has one conductor at a time.
 */
export async function conductRun(
  host: Host,
  submitted: Run,
  driver: Driver,
  options: ConductOptions = {},
): Promise<Run> {
  if (isFinished(submitted)) return submitted;
  const { ledger } = host;
  const { signal, halt = new AbortController() } = options;
  const run: Run = {
    ...submitted,
    status: "running",
    pauseReason: undefined,
    error: undefined,
    underWay: undefined,
  };
  const log = host.log.child({ run: run.id });
  const work = new Workspace(ledger, run.id);

  setMaxListeners(0, halt.signal);
  const stop = (): void => halt.abort(signal?.reason);
  signal?.addEventListener("abort", stop);
  const stopWatching = watchForCancel(host, run.id, () => halt.abort(cancellation()));
  const watch = watchOrg(host, run.id, { signal: halt.signal, log });
  const describing = options.describes?.of(watch.org) ?? watch.org;

  let counted = 0;
  let saving = Promise.resolve();
  function onProgress(): void {
    run.apiCalls += watch.calls() - counted;
    counted = watch.calls();
    addWarnings(run, watch.notices());
    options.onProgress?.(run);
  }
  const ticker = setInterval(() => {
    onProgress();
    saving = saving
      .then(() => (signal?.aborted ? undefined : ledger.saveRun(run)))
      .catch((error: unknown) => {
        log.warn(`could not save progress: ${messageOf(error)}`);
      });
  }, SAVE_EVERY_MS);

  const threads = new SpareThreads();
  let failure: unknown;
  let toHold: Run["hold"];
  try {
    signal?.throwIfAborted();
    await begin(host, run, work);
    if (run.hold !== undefined && run.guard === undefined) await takeUpApproved(ledger, run);
    await settleEarlierRuns(host, run, watch.org);
    if (run.steps.length === 0 && run.undo !== undefined)
      await stageUndo({ host, org: watch.org, signal: halt.signal }, run, work);
    else if (run.steps.length === 0)
      await check(
        {
          host,
          integration: await integrationOf(host, run),
          org: describing,
          watched: watch.view,
          signal: halt.signal,
        },
        run,
        work,
        threads,
      );
    onProgress();
    const conducting = {
      session: await openSession(host, run, threads),
      run,
      // A dry run's overlay is in this process's memory.
      driver: run.dryRun ? localDriver(halt.signal) : driver,
      org: watch.org,
      halt,
      onProgress,
    };
    toHold = await applyGuards(conducting);
    if (toHold === undefined) await conductPasses(conducting);
    if (run.dryRun) await warnOfGuards(conducting);
    addWarnings(run, await disagreementsOf(ledger, run));
  } catch (error) {
    failure = error ?? new Error("The run was stopped.");
  } finally {
    clearInterval(ticker);
    stopWatching();
    signal?.removeEventListener("abort", stop);
    await Promise.all([saving, watch.close()]);
    onProgress();
  }
  if (failure !== undefined && signal?.aborted) throw signal.reason;
  if (failure !== undefined) await driver.drain?.();
  if (failure instanceof Error && options.leavesOpen?.(failure)) {
    await ledger.saveRun(run);
    throw failure;
  }
  if (toHold !== undefined) return hold(host, run, toHold);
  return finish(host, run, failure, options.resumable ?? false);
}

async function begin({ ledger, env, orgName, log }: Host, run: Run, work: Workspace): Promise<void> {
  refuseOtherOrg(run, orgName);
  log.info(run.startedAt === undefined ? "run started" : "run resumed", {
    run: run.id,
    integration: run.integration,
  });
  if (run.undo !== undefined && run.startedAt !== undefined)
    run.undo = { ...run.undo, resumedAt: Date.now() };
  run.startedAt ??= Date.now();
  run.org ??= orgName;
  run.orgAlias ??= env.SF_ORG_NAME;
  run.sequence ??= await ledger.state(run.integration).add("sequence", 1);
  if (!run.dryRun) await ledger.state(run.integration).put("current", run.id);
  await work.paused().remove();
  await ledger.saveRun(run);
  if (await ledger.cancelRequested(run.id)) throw cancellation();
}

/** Reads every source and checks everything. Once the run is saved with its steps, it may write. */
async function check(intake: Intake, run: Run, work: Workspace, threads: SpareThreads): Promise<void> {
  const { ledger } = intake.host;
  run.warnings = [];
  const staged = await stageRows(intake, run, work);
  const tables = await stageTables(intake.integration, staged.keys(), work, intake.signal);
  const { metadata, mapping, warnings } = await gatherMetadata(
    intake.integration,
    new Map([...staged, ...tables]),
    intake.org,
    run.startedAt ?? Date.now(),
    threads,
  );
  await work.putMetadata(metadata);
  await work.order().put(mapping.order);
  await saveCourse(ledger, run.id, courseOf(mapping));
  for (const [index, { shape }] of staged) {
    const { references, conversion } = mapping.steps.get(index) as StepMapping;
    await ledger.saveLayout(run.id, index, {
      columns: shape?.columns,
      references,
      decimalSeparator: conversion.decimalSeparator,
    });
    await ledger.kept(run.id).put(shapeName(index), shape);
  }
  run.warnings.push(...warnings);
  await inheritNames(ledger, run, mapping, staged);
  run.steps = firstSummaries(mapping, staged);
  await ledger.saveRun(run);
}

async function stageRows(intake: Intake, run: Run, work: Workspace): Promise<Map<number, Staged>> {
  const { ledger } = intake.host;
  if (!carriesOldRows(run)) return readSources(intake, run, work);
  const runs = await ledger.listRuns({ integration: run.integration });
  await refuseIfForgotten(ledger, runs, run);
  return run.retry === undefined ? readSources(intake, run, work) : stageFailedRows(intake, runs, run, work);
}

async function finish({ ledger, log }: Host, run: Run, failure: unknown, resumable: boolean): Promise<Run> {
  if (failure === undefined) {
    run.status = run.steps.some(({ failed, unknown }) => failed + unknown > 0) ? "partial" : "succeeded";
    run.finishedAt = Date.now();
    await ledger.saveRun(run);
    await discardWork(ledger, run);
    log.info("run finished", { run: run.id, status: run.status, apiCalls: run.apiCalls });
    return run;
  }
  const known = failure instanceof LoadstoneError;
  const error = known
    ? { code: failure.code, message: failure.message }
    : { code: "INTERNAL_ERROR", message: messageOf(failure) };
  if (known) log.info("run stopped", { run: run.id, code: error.code });
  else
    log.error("run stopped", {
      run: run.id,
      stack: failure instanceof Error ? failure.stack : error.message,
    });
  run.underWay = await writesUnderWay(ledger, run);
  if (!resumable || run.steps.length === 0 || run.dryRun || ENDS_FOR_GOOD.includes(error.code))
    return closeOut(ledger, run, error);
  Object.assign(run, { status: "interrupted", error });
  await ledger.saveRun(run);
  return run;
}
