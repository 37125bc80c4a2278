import { type LocalHost, undoInProcess } from "../../engine/in-process.js";
import { undoRefusal, whyNotUndoable } from "../../engine/undo/submit.js";
import type { Run } from "../../ledger/run.js";
import type { Broker } from "../../queue/broker.js";
import { readEnvironment } from "../environment.js";
import type { ExitCode } from "../exit.js";
import { announce, followHere, followQueued } from "../follow.js";
import { withRun } from "../ledgers.js";
import { withLocalHost } from "../local-host.js";
import { commandFor } from "../next-steps.js";
import { reportRun } from "../report-run.js";
import { prepareFolder } from "../result-files.js";

interface UndoCommandOptions {
  dryRun?: boolean;
  force?: boolean;
  queue?: boolean;
  out?: string;
  json?: boolean;
}

export async function undo(id: string, options: UndoCommandOptions): Promise<ExitCode> {
  const { env } = await readEnvironment();
  await prepareFolder(options.out);
  return withRun(
    env,
    { id, queue: options.queue },
    (host, run) => undoHere(host, run, options),
    (broker, run) => undoQueued(broker, run, options),
  );
}

const titleOf = ({ dryRun }: Run): string => (dryRun ? "Dry run of undo" : "Undo");

async function undoHere({ home }: LocalHost, run: Run, options: UndoCommandOptions): Promise<ExitCode> {
  const { dryRun, force, out, json } = options;
  const why = whyNotUndoable(run);
  if (why !== undefined) throw undoRefusal(run, why);

  // The run's credentials may be in the .env beside its integration.
  const { env, warnings } = await readEnvironment(run.file);
  return withLocalHost({ env: { ...env, LOADSTONE_HOME: home }, warnings }, undefined, async (host) => {
    let announced = false;
    const resume = dryRun ? "run it again" : commandFor("undo", run, { queued: false });
    const ended = await followHere(resume, ({ signal, onProgress }) =>
      undoInProcess(host, run.id, {
        dryRun,
        force,
        signal,
        onProgress(current) {
          if (!announced) announce(titleOf(current), current, host);
          announced = true;
          onProgress?.(current);
        },
      }),
    );
    return reportRun(host.ledger, ended, { queued: false, out, json });
  });
}

async function undoQueued(broker: Broker, run: Run, options: UndoCommandOptions): Promise<ExitCode> {
  const { dryRun, force, out, json } = options;
  const { enqueueUndo } = await import("../../queue/enqueue.js");
  const submitted = await enqueueUndo(broker, run, { dryRun, force });
  announce(titleOf(submitted), submitted);
  return reportRun(broker.ledger, await followQueued(broker, submitted), { queued: true, out, json });
}
