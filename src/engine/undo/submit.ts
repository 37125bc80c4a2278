import type { Ledger } from "../../ledger/ledger.js";
import { addCounts } from "../../ledger/outcome.js";
import { isFinished, newRun, type Run } from "../../ledger/run.js";
import { standingUndo, undosOf } from "../../ledger/undone.js";
import { LoadstoneError } from "../../problems/error.js";
import { LOCAL_ORG } from "../org-name.js";
import { Workspace } from "../workspace/workspace.js";

export interface UndoOptions {
  /** Writes nothing, and counts what would happen. */
  dryRun?: boolean;
  /** Overrides conflicts. */
  force?: boolean;
}

/** Records the undo of a run, ready for a conductor in any process. Throws if there can be none. */
export async function submitUndo(
  ledger: Ledger,
  undone: Run,
  options: UndoOptions,
  id?: string,
): Promise<Run> {
  const { integration, file } = undone;
  refuseUnlessUndoable(undone, await ledger.listRuns({ integration }));
  const run: Run = {
    ...newRun({ id, integration, file, trigger: "undo", dryRun: options.dryRun }),
    undo: { of: undone.id, force: options.force ?? false },
  };
  await ledger.addRun(run);
  if (!run.dryRun) await ledger.kept(undone.id).put("undoneBy", run.id);
  await new Workspace(ledger, run.id).request().put({ text: "", steps: [] });
  return run;
}

export function undoRefusal({ id }: Pick<Run, "id">, why: string): LoadstoneError {
  return new LoadstoneError("UNDO_REFUSED", `Run ${id} ${why}`);
}

/** `runs` are those of its integration, newest first. */
export function refuseUnlessUndoable(run: Run, runs: Run[]): void {
  const why = whyNotUndoable(run) ?? whyNothingIsLeft(run, runs);
  if (why !== undefined) throw undoRefusal(run, why);
}

/** What the run itself shows. */
export function whyNotUndoable(run: Run): string | undefined {
  if (run.dryRun) return "was a dry run, so there is nothing to undo.";
  if (run.status === "held") return "is held, so it has written nothing. Cancel it instead.";
  if (run.upgradedFrom === 1)
    return "was stored in format 1, which kept no old values, so it cannot be undone. Its results file lists the records that it wrote.";
  if (run.org === LOCAL_ORG) return "went to a local org that was made for it alone, and is gone.";
  const { created, updated, deleted, sent, failed, unknown } = addCounts(run.steps);
  // A failed row may have been saved without its links, and an unfinished run's counts lag behind its writes.
  const mayHaveWritten = created + updated + deleted + sent + failed + unknown > 0 || !isFinished(run);
  return run.steps.length > 0 && mayHaveWritten ? undefined : "changed nothing, so there is nothing to undo.";
}

function whyNothingIsLeft(run: Run, runs: Run[]): string | undefined {
  const undos = undosOf(runs, run.id);
  for (const undo of undos) {
    const redo = standingUndo(runs, undo.id);
    if (redo !== undefined)
      return `was undone by run ${undo.id}, and that by run ${redo.id}. Undo ${redo.id} instead.`;
  }
  const [latest] = undos;
  if (latest === undefined || !isFinished(latest) || addCounts(latest.steps).failed > 0) return undefined;
  return `has been undone already, by run ${latest.id}.`;
}
