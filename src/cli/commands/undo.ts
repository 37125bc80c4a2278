import { undoInProcess } from "../../engine/in-process.js";
import { undoRefusal, whyNotUndoable } from "../../engine/undo/submit.js";
import type { Run } from "../../ledger/run.js";
import type { Broker } from "../../queue/broker.js";
import type { ExitCode } from "../exit.js";
import { announcing, followHere } from "../follow.js";
import { goOnFrom, type GoOnOptions, handToWorkers } from "../go-on.js";
import type { RunInFiles } from "../ledgers.js";
import { withLocalHost } from "../local-host.js";
import { commandFor } from "../next-steps.js";
import { reportRun } from "../report-run.js";

interface UndoCommandOptions extends GoOnOptions {
  dryRun?: boolean;
  force?: boolean;
}

export function undo(id: string, options: UndoCommandOptions): Promise<ExitCode> {
  return goOnFrom(id, options, undoHere, undoQueued);
}

const titleOf = ({ dryRun }: { dryRun?: boolean }): string => (dryRun ? "Dry run of undo" : "Undo");

async function undoHere({ run, surroundings }: RunInFiles, options: UndoCommandOptions): Promise<ExitCode> {
  const { dryRun, force, org, out, json } = options;
  const why = whyNotUndoable(run);
  if (why !== undefined) throw undoRefusal(run, why);

  return withLocalHost(await surroundings(), undefined, async (host) => {
    const resume = dryRun ? "run it again" : commandFor("undo", run, { queued: false, org });
    const ended = await followHere(resume, (following) =>
      undoInProcess(host, run.id, { dryRun, force, ...announcing(titleOf, host, following) }),
    );
    return reportRun(host.ledger, ended, { queued: false, org, out, json });
  });
}

async function undoQueued(broker: Broker, run: Run, options: UndoCommandOptions): Promise<ExitCode> {
  const { dryRun, force } = options;
  const { enqueueUndo } = await import("../../queue/enqueue.js");
  const enqueue = (): Promise<Run> => enqueueUndo(broker, run, { dryRun, force });
  return handToWorkers(broker, run, { title: titleOf(options), enqueue }, options);
}
