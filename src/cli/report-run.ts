import type { Ledger } from "../ledger/ledger.js";
import type { Outcome } from "../ledger/outcome.js";
import { type Run, summarise } from "../ledger/run.js";
import { counted } from "../problems/counts.js";
import { messageOf } from "../problems/error.js";
import { groupFailures } from "../reports/causes.js";
import { previewChanges } from "../reports/changes.js";
import { summariseFields } from "../reports/fields.js";
import { asReported } from "../reports/held.js";
import { changesOf } from "../reports/wording.js";
import { EXIT, type ExitCode, exitCodeOf } from "./exit.js";
import { printBlocks } from "./layout.js";
import { commandFor, nextSteps, type Whereabouts } from "./next-steps.js";
import { type ResultFile, writeResultFiles } from "./result-files.js";
import { causeBlocks, fieldBlocks, outcomeTable, previewBlocks, verdict, warningLines } from "./show-run.js";
import { printJson, styled, tell } from "./terminal.js";

export interface Reporting extends Whereabouts {
  json?: boolean;
  out?: string;
  /** The files that the run read. */
  inputs?: string[];
  /** The run is being looked up: its error is part of the answer, and its status is not the command's. */
  lookedUp?: boolean;
}

/** Writes a run's result files, and prints its summary. */
export async function reportRun(kept: Ledger, stored: Run, reporting: Reporting): Promise<ExitCode> {
  const { ledger, run } = asReported(kept, stored);
  const { json, out, inputs = [], lookedUp } = reporting;
  let code = lookedUp ? EXIT.fine : exitCodeOf(run);
  let files: ResultFile[] = [];
  try {
    if (out !== undefined) files = await writeResultFiles(ledger, run, out, inputs);
  } catch (error) {
    // The rows are written, so the summary is still owed.
    code = EXIT.stopped;
    tell(
      [styled("red", "Error: "), `The result files could not be written: ${messageOf(error)}`],
      `Close them if a spreadsheet has them open, then: ${commandFor("runs", run, reporting)} --out DIR`,
    );
  }
  const causes = await groupFailures(ledger, run);
  const previews = run.dryRun ? await previewChanges(ledger, run) : [];
  const fields = run.dryRun ? await summariseFields(ledger, run) : [];
  const next = nextSteps(run, reporting, files);
  const reason = run.error === undefined || run.error.code === "RUN_INTERRUPTED" ? [] : [run.error.message];

  if (!lookedUp) tell(...reason.flatMap((message) => ["", [styled("red", "Error: "), message]]));
  if (json) {
    printJson({
      ...summarise(stored),
      causes: causes.map((cause) => withPlainExamples(cause, run)),
      ...(run.dryRun ? { changes: previews.map((preview) => withPlainExamples(preview, run)), fields } : {}),
      ...(out === undefined ? {} : { files: files.map(({ path }) => path) }),
    });
    if (run.status === "interrupted") tell(...next);
  } else if (run.steps.length > 0 || lookedUp || run.status !== "failed") {
    const wrote = files.length === 0 ? [] : [`Wrote ${counted(files.length, "file")} to ${out}`];
    const blocks = [
      ...previewBlocks(run, previews),
      ...fieldBlocks(run, fields),
      outcomeTable(run),
      warningLines(run.warnings),
      ...causeBlocks(run, causes),
      [...verdict(run), ...(lookedUp ? reason : []), ...wrote],
      next,
    ];
    printBlocks(blocks);
  }
  return code;
}

/** Without the ledger's own bookkeeping, which is no part of the command's contract. */
function withPlainExamples(group: { examples: Outcome[] }, { dryRun }: Run): object {
  const examples = group.examples.map((example) => {
    const { file, line, key, outcome, error } = example;
    const changed = changesOf(example, dryRun);
    const changes = changed.length > 0 ? changed : undefined;
    return { file, line, key, outcome, value: error?.value, message: error?.message, changes };
  });
  return { ...group, examples };
}
