import { dirname } from "node:path";
import { type LocalHost, retryInProcess } from "../../engine/in-process.js";
import { LOCAL_ORG } from "../../engine/org-name.js";
import type { Ledger } from "../../ledger/ledger.js";
import { addCounts } from "../../ledger/outcome.js";
import { decidingAttempt, lastAttempts } from "../../ledger/related-runs.js";
import { isFinished, type Run, summarise } from "../../ledger/run.js";
import { LoadstoneError } from "../../problems/error.js";
import type { Broker } from "../../queue/broker.js";
import { readEnvironment } from "../environment.js";
import { type ExitCode, exitCodeOf } from "../exit.js";
import { announce, followHere, followQueued } from "../follow.js";
import { withRun } from "../ledgers.js";
import { withLocalHost } from "../local-host.js";
import { commandFor, nextSteps } from "../next-steps.js";
import { reportRun } from "../report-run.js";
import { prepareFolder } from "../result-files.js";
import { print, printJson, tell } from "../terminal.js";

interface RetryOptions {
  local?: boolean;
  queue?: boolean;
  out?: string;
  json?: boolean;
}

export async function retry(id: string, options: RetryOptions): Promise<ExitCode> {
  const { env } = await readEnvironment();
  await prepareFolder(options.out);
  return withRun(
    env,
    { id, queue: options.queue },
    (host, run) => retryHere(host, run, options),
    (broker, run) => retryQueued(broker, run, options),
  );
}

async function retryHere({ home, ledger }: LocalHost, run: Run, options: RetryOptions): Promise<ExitCode> {
  const { local = false, out, json } = options;
  if (run.org !== undefined && local !== (run.org === LOCAL_ORG))
    throw new LoadstoneError(
      "WRONG_ORG",
      `Run ${run.id} went to ${local ? `the org ${run.org}. Leave out` : "a local org. Add"} --local.`,
    );
  const settled = await ifNothingToSend(ledger, run, { queued: false, json });
  if (settled !== undefined) return settled;

  // The run's credentials may be in the .env beside its integration.
  const { env, warnings } = await readEnvironment(run.file);
  const surroundings = { env: { ...env, LOADSTONE_HOME: home }, warnings };
  return withLocalHost(surroundings, local ? dirname(run.file) : undefined, async (host) => {
    let announced = false;
    const ended = await followHere(commandFor("retry", run, { queued: false }), ({ signal, onProgress }) =>
      retryInProcess(host, run.id, {
        signal,
        onProgress(current) {
          if (!announced) announce(current.id === run.id ? "Resuming run" : "Retry", current, host);
          announced = true;
          onProgress?.(current);
        },
      }),
    );
    return reportRun(host.ledger, ended, { queued: false, out, json });
  });
}

async function retryQueued(broker: Broker, run: Run, { local, out, json }: RetryOptions): Promise<ExitCode> {
  if (local)
    throw new LoadstoneError(
      "USAGE",
      `Run ${run.id} belongs to the workers, which use their own credentials. Leave out --local.`,
    );
  const settled = await ifNothingToSend(broker.ledger, run, { queued: true, json });
  if (settled !== undefined) return settled;
  const { enqueueRetry } = await import("../../queue/enqueue.js");
  const submitted = await enqueueRetry(broker, run);
  announce("Retry", submitted);
  return reportRun(broker.ledger, await followQueued(broker, submitted), { queued: true, out, json });
}

/** Answers in place of a run with no rows. */
async function ifNothingToSend(
  ledger: Ledger,
  run: Run,
  { queued, json }: { queued: boolean; json?: boolean },
): Promise<ExitCode | undefined> {
  if (!isFinished(run) || run.dryRun || run.steps.length === 0) return undefined;
  const runs = await ledger.listRuns({ integration: run.integration });
  const latest = decidingAttempt(lastAttempts(runs, run));
  if (latest.status === "held" || addCounts(latest.steps).failed > 0) return undefined;
  const since = latest.id === run.id ? "" : `: run ${latest.id} has retried them`;
  (json ? tell : print)(
    `Run ${run.id} has no failed rows to send${since}.`,
    ...nextSteps(latest, { queued }, []),
  );
  if (json) printJson(summarise(latest));
  return exitCodeOf(latest);
}
