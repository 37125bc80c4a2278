import { dirname, resolve } from "node:path";
import { LOCAL_ORG } from "../engine/org-name.js";
import { whyNotUndoable } from "../engine/undo/submit.js";
import { addCounts } from "../ledger/outcome.js";
import { isFinished, type Run } from "../ledger/run.js";
import { counted } from "../problems/counts.js";
import { commandLine, nearby } from "./layout.js";
import type { ResultFile } from "./result-files.js";
import { styled, type Text } from "./terminal.js";

/** What the commands that follow a run need to know about where it is kept. */
export interface Whereabouts {
  queued: boolean;
  /** The ledger is named by the `.env` beside the integration, so only a command typed there finds it. */
  elsewhere?: boolean;
  /** What `--org` named. */
  org?: string;
}

export function commandFor(
  name: "retry" | "undo" | "approve" | "cancel" | "runs",
  run: Pick<Run, "id" | "file" | "org" | "orgAlias">,
  where: Whereabouts,
): string {
  const flags = flagsFor(run, where).filter((flag) => flag !== "--local" || name === "retry");
  const move = where.elsewhere ? `${commandLine("cd", nearby(dirname(run.file)))} && ` : "";
  return move + commandLine("loadstone", name, run.id, ...flags);
}

function flagsFor(run: Pick<Run, "org" | "orgAlias">, { queued, org }: Whereabouts): string[] {
  if (queued) return [...orgWords(org), "--queue"];
  return run.org === LOCAL_ORG ? ["--local"] : orgWords(org ?? run.orgAlias);
}

export function orgWords(org: string | undefined): string[] {
  return org === undefined ? [] : ["--org", org];
}

export function nextSteps(run: Run, where: Whereabouts, files: ResultFile[]): Text[] {
  return [...stillUnderWay(run), ...commandsToGoOn(run, where, files), ...commandToUndo(run, where)];
}

function advice(purpose: string, ...commands: string[]): Text[] {
  return [purpose, ...commands.map((command) => styled("cyan", `  ${command}`))];
}

function commandToUndo(run: Run, where: Whereabouts): Text[] {
  const { created, updated, deleted, failed } = addCounts(run.steps.filter((step) => !step.hardDeletes));
  // A failed row may have been saved in part: without its links, or with some of its fields put back.
  const savesInPart = run.undo !== undefined || run.steps.some(({ deferred }) => deferred !== undefined);
  const hasWritten = created + updated + deleted > 0 || (failed > 0 && savesInPart);
  const canUndo = isFinished(run) ? hasWritten : run.status === "interrupted";
  if (!canUndo || whyNotUndoable(run) !== undefined) return [];
  return advice(`To undo this ${run.undo === undefined ? "run" : "undo"}:`, commandFor("undo", run, where));
}

function commandsAfterUndo(run: Run, undone: string, where: Whereabouts): Text[] {
  if (addCounts(run.steps).failed === 0) return [];
  const again = commandFor("undo", { ...run, id: undone }, where);
  return [
    ...advice("Once you have removed what stands in the way, to take back the rest:", again),
    ...advice("To see what overriding the conflicts would do:", `${again} --force --dry-run`),
  ];
}

function stillUnderWay({ underWay }: Run): Text[] {
  if (underWay === undefined) return [];
  const jobs = underWay.bulkJobs.map((id) => `Bulk job ${id}`);
  const requests = underWay.requests > 0 ? [`${counted(underWay.requests, "request")} with no answer`] : [];
  return [
    styled(
      "yellow",
      `Still under way in the org, and may yet save rows: ${[...jobs, ...requests].join(", ")}.`,
    ),
    "The next run or retry of this integration aborts or awaits that before it writes.",
  ];
}

function commandsToGoOn(run: Run, where: Whereabouts, files: ResultFile[]): Text[] {
  const retry = commandFor("retry", run, where);
  const details = commandFor("runs", run, where);
  if (run.status === "interrupted") return run.dryRun ? [] : advice("To go on from where it stopped:", retry);
  if (!isFinished(run)) return advice("To see how far it is:", details);
  const { failed, unknown } = addCounts(run.steps);
  const toFiles = `${details} --out results`;
  if (run.status === "held")
    return [
      ...(files.length > 0 ? [] : advice("To see every row and change:", toFiles)),
      ...advice("If that is what you want:", commandFor("approve", run, where)),
      ...advice("If it is not:", commandFor("cancel", run, where)),
    ];
  if (run.dryRun)
    return files.length > 0 || run.steps.length === 0 ? [] : advice("To see every row and change:", toFiles);

  if (run.undo !== undefined) return commandsAfterUndo(run, run.undo.of, where);

  const paths = (kind: ResultFile["kind"]): ResultFile[] => files.filter((file) => file.kind === kind);
  const reload = commandLine(
    ...["loadstone", "run", nearby(resolve(run.file))],
    ...paths("failed").flatMap(({ step, path }) => ["--source", `${step}=${path}`, "--only", step]),
    ...flagsFor(run, where),
  );
  const lines: Text[] = [];
  if (failed > 0) {
    lines.push(
      ...advice("If the mapping or the org is at fault, mend it and send the failed rows again:", retry),
    );
    lines.push(
      ...(paths("failed").length > 0
        ? advice("If the data is, correct it in the failed files and load those:", reload)
        : advice("If the data is, get the failed rows as files to correct:", toFiles)),
    );
  }
  if (unknown > 0) {
    const names = paths("unknown").map(({ path }) => path);
    lines.push("Unknown rows may be in the org already, so neither a retry nor a failed file has them.");
    lines.push(
      ...(names.length > 0
        ? [`Look for each in the org, and load only those that are missing: ${names.join(", ")}`]
        : advice("To list them, so that you can look for each in the org:", toFiles)),
    );
  }
  return lines;
}
