import { undoInProcess } from "../../engine/in-process.js";
import { undoRefusal, whyNotUndoable } from "../../engine/undo/submit.js";
import type { Run } from "../../ledger/run.js";
import type { Broker } from "../../queue/broker.js";
import type { ExitCode } from "../exit.js";
import { announce, announceQueued, followHere, followQueued } from "../follow.js";
import { type RunChoice, type RunInFiles, withRun } from "../ledgers.js";
import { withLocalHost } from "../local-host.js";
import { commandFor } from "../next-steps.js";
import { reportRun } from "../report-run.js";
import { prepareFolder } from "../result-files.js";
import { workersOrg } from "../workers-org.js";

interface UndoCommandOptions extends RunChoice {
  dryRun?: boolean;
  force?: boolean;
  out?: string;
  json?: boolean;
}

export async function undo(id: string, options: UndoCommandOptions): Promise<ExitCode> {
  await prepareFolder(options.out);
  return withRun(
    id,
    options,
    (found) => undoHere(found, options),
    (broker, run) => undoQueued(broker, run, options),
  );
}

const titleOf = ({ dryRun }: Run): string => (dryRun ? "Dry run of undo" : "Undo");

async function undoHere({ run, surroundings }: RunInFiles, options: UndoCommandOptions): Promise<ExitCode> {
  const { dryRun, force, org, out, json } = options;
  const why = whyNotUndoable(run);
  if (why !== undefined) throw undoRefusal(run, why);

  return withLocalHost(await surroundings(), undefined, async (host) => {
    let announced = false;
    const resume = dryRun ? "run it again" : commandFor("undo", run, { queued: false, org });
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
    return reportRun(host.ledger, ended, { queued: false, org, out, json });
  });
}

async function undoQueued(broker: Broker, run: Run, options: UndoCommandOptions): Promise<ExitCode> {
  const { dryRun, force, org, out, json } = options;
  const { enqueueUndo } = await import("../../queue/enqueue.js");
  const served = await workersOrg(broker, run);
  const submitted = await enqueueUndo(broker, run, { dryRun, force });
  announceQueued(titleOf(submitted), submitted, served?.identity);
  return reportRun(broker.ledger, await followQueued(broker, submitted), { queued: true, org, out, json });
}
