import { dirname } from "node:path";
import { retryInProcess } from "../../engine/in-process.js";
import { LOCAL_ORG } from "../../engine/org-name.js";
import type { Ledger } from "../../ledger/ledger.js";
import { addCounts } from "../../ledger/outcome.js";
import { decidingAttempt, lastAttempts } from "../../ledger/related-runs.js";
import { isFinished, type Run, summarise } from "../../ledger/run.js";
import { LoadstoneError } from "../../problems/error.js";
import type { Broker } from "../../queue/broker.js";
import { type ExitCode, exitCodeOf } from "../exit.js";
import { announcing, followHere } from "../follow.js";
import { goOnFrom, type GoOnOptions, handToWorkers } from "../go-on.js";
import type { RunInFiles } from "../ledgers.js";
import { withLocalHost } from "../local-host.js";
import { commandFor, nextSteps, type Whereabouts } from "../next-steps.js";
import { reportRun } from "../report-run.js";
import { print, printJson, tell } from "../terminal.js";

interface RetryOptions extends GoOnOptions {
  local?: boolean;
}

export function retry(id: string, options: RetryOptions): Promise<ExitCode> {
  return goOnFrom(id, options, retryHere, retryQueued);
}

async function retryHere(
  { host: { ledger }, run, surroundings }: RunInFiles,
  options: RetryOptions,
): Promise<ExitCode> {
  const { local = false, org, out, json } = options;
  if (run.org !== undefined && local !== (run.org === LOCAL_ORG))
    throw new LoadstoneError(
      "WRONG_ORG",
      `Run ${run.id} went to ${local ? `the org ${run.org}. Leave out` : "a local org. Add"} --local.`,
    );
  const settled = await ifNothingToSend(ledger, run, { queued: false, org, json });
  if (settled !== undefined) return settled;

  return withLocalHost(await surroundings(), local ? dirname(run.file) : undefined, async (host) => {
    const titleOf = ({ id }: Run): string => (id === run.id ? "Resuming run" : "Retry");
    const ended = await followHere(commandFor("retry", run, { queued: false, org }), (following) =>
      retryInProcess(host, run.id, announcing(titleOf, host, following)),
    );
    return reportRun(host.ledger, ended, { queued: false, org, out, json });
  });
}

async function retryQueued(broker: Broker, run: Run, options: RetryOptions): Promise<ExitCode> {
  const { local, org, json } = options;
  if (local)
    throw new LoadstoneError(
      "USAGE",
      `Run ${run.id} belongs to the workers, which use their own credentials. Leave out --local.`,
    );
  const settled = await ifNothingToSend(broker.ledger, run, { queued: true, org, json });
  if (settled !== undefined) return settled;
  const { enqueueRetry } = await import("../../queue/enqueue.js");
  return handToWorkers(broker, run, { title: "Retry", enqueue: () => enqueueRetry(broker, run) }, options);
}

/** Answers in place of a run with no rows. */
async function ifNothingToSend(
  ledger: Ledger,
  run: Run,
  { json, ...where }: Whereabouts & { json?: boolean },
): Promise<ExitCode | undefined> {
  if (!isFinished(run) || run.dryRun || run.steps.length === 0) return undefined;
  const runs = await ledger.listRuns({ integration: run.integration });
  const latest = decidingAttempt(lastAttempts(runs, run));
  if (latest.status === "held" || addCounts(latest.steps).failed > 0) return undefined;
  const since = latest.id === run.id ? "" : `: run ${latest.id} has retried them`;
  (json ? tell : print)(`Run ${run.id} has no failed rows to send${since}.`, ...nextSteps(latest, where, []));
  if (json) printJson(summarise(latest));
  return exitCodeOf(latest);
}
