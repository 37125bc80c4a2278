import type { Pass } from "../../integration/mapping.js";
import type { Ledger, StoredBatch } from "../../ledger/ledger.js";
import { type Counts, countOutcomes, hasFailed, type Outcome } from "../../ledger/outcome.js";
import type { Run, StepSummary } from "../../ledger/run.js";
import type { RowError } from "../../problems/error.js";
import { knownResults } from "../../salesforce/open-writes.js";
import type { WriteResult } from "../../salesforce/write.js";
import type { SendTask } from "../task.js";
import { fail, failInPass, recordOutcomes } from "../tasks/outcomes.js";
import { linkedInFormat1 } from "../workspace/format-1.js";
import { writeJobOf } from "../workspace/unfinished-sends.js";
import type { Journal, PlannedBatch, Workspace } from "../workspace/workspace.js";
import { enterResult } from "../write/results.js";
import { FIRST_RESULTS } from "../write/send-writes.js";

interface Closing {
  ledger: Ledger;
  work: Workspace;
  run: Run;
  step: StepSummary;
  /** The run's open writes have been settled, so one with no result did not arrive. */
  settled: boolean;
}

/** Gives each row of a stopped run's step an outcome. */
export class StepCloser {
  /** By pass and batch: what is known of the writes of a batch that was being sent. */
  private readonly sent = new Map<string, (WriteResult | undefined)[]>();
  private linkedEarlier = new Set<number>();
  private readonly reason: RowError;

  constructor(private readonly closing: Closing) {
    this.reason = reasonFor(closing.run);
  }

  async readSends(sends: SendTask[]): Promise<void> {
    const { work, run, step } = this.closing;
    if (run.upgradedFrom === 1) this.linkedEarlier = await linkedInFormat1(work, step.index);
    for (const send of sends) {
      const results = await resultsSoFar(work, run, send);
      for (const batch of send.batches) {
        const { owners } = await work.needJournal(run, send, batch);
        this.sent.set(`${send.pass} ${batch}`, results.splice(0, owners.length));
      }
    }
  }

  async closeBatch(batch: number, planned: PlannedBatch): Promise<Counts> {
    const { ledger, run, step } = this.closing;
    const stored = await ledger.batch(run.id, step.index, batch);
    const hasLinkPass =
      (planned.unlinked === true || step.deferred !== undefined) && !this.linkedEarlier.has(batch);
    const wasBeingSent = this.sent.has(`main ${batch}`) || this.sent.has(`link ${batch}`);
    if (stored !== undefined && isFinal(stored, hasLinkPass, wasBeingSent))
      return countOutcomes(stored.outcomes);

    let outcomes = await this.fromJournal("link", batch);
    if (outcomes === undefined) {
      outcomes = stored?.stage === "main" ? stored.outcomes : await this.fromJournal("main", batch);
      outcomes ??= await this.untouched(planned);
      const saved = hasLinkPass ? outcomes.filter((row) => row.id !== undefined && !hasFailed(row)) : [];
      for (const outcome of saved) failInPass(outcome, "link", this.reason);
    }
    const place = { runId: run.id, step: step.index, batch, planned };
    await recordOutcomes(ledger, place, { stage: "closed", outcomes });
    return countOutcomes(outcomes);
  }

  private async fromJournal(pass: Pass, batch: number): Promise<Outcome[] | undefined> {
    const { work, run, step, settled } = this.closing;
    const journal = await work.getJournal(run, { step: step.index, pass }, batch);
    if (journal === undefined) return undefined;
    const results = this.sent.get(`${pass} ${batch}`);
    const { reason } = this;
    const error =
      results && !settled ? { ...reason, message: `${reason.message} It may have arrived already.` } : reason;
    for (const [at, place] of journal.owners.entries())
      if (journal.payloads.length > 0) fail(journal.outcomes[place] as Outcome, [error]);
      else enterResult(journal, pass, at, knownResult(journal, at, results) ?? { status: "failed", error });
    return journal.outcomes;
  }

  private async untouched({ pieces }: PlannedBatch): Promise<Outcome[]> {
    const rows = await this.closing.work.getRows(pieces);
    return rows.map(({ number, line, file }) => ({
      number,
      line,
      file,
      outcome: "failed",
      error: this.reason,
    }));
  }
}

/** What the notes of an unfinished task say of its writes. Empty if its step does not write to the org. */
export async function resultsSoFar(
  work: Workspace,
  run: Run,
  send: SendTask,
): Promise<(WriteResult | undefined)[]> {
  const job = await writeJobOf(work, run, send);
  if (job === undefined) return [];
  return (await job.notes.get<WriteResult[]>(FIRST_RESULTS)) ?? knownResults(job);
}

/** A batch that was closed while it was being sent is closed again once more is known. */
function isFinal({ stage }: StoredBatch, hasLinkPass: boolean, wasBeingSent: boolean): boolean {
  if (stage === "closed") return !wasBeingSent;
  return stage === "link" || !hasLinkPass;
}

/** The rows of a refused merged write were going again one by one, so its error is not theirs. */
export function knownResult(
  journal: Journal,
  at: number,
  results?: (WriteResult | undefined)[],
): WriteResult | undefined {
  const result = results?.[at];
  return result?.status === "failed" && at in journal.merged ? undefined : result;
}

export function reasonFor({ error }: Run): RowError {
  if (error?.code === "RUN_CANCELLED")
    return {
      code: "RUN_CANCELLED",
      message: "The run was cancelled before this row was done. Retry the run to send it.",
    };
  const message = `The run stopped (${error?.code}) before this row was done. Mend the cause, then retry the run.`;
  return { code: "RUN_STOPPED", message };
}
