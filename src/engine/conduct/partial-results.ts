import type { Pass } from "../../integration/mapping.js";
import { type Counts, countOutcomes } from "../../ledger/outcome.js";
import type { Run } from "../../ledger/run.js";
import type { WriteResult } from "../../salesforce/write.js";
import { countKnownDocuments, sendsDocuments } from "../documents/stopped.js";
import type { BatchResult, SendTask, TaskResult } from "../task.js";
import type { Journal, Workspace } from "../workspace/workspace.js";
import { enterResult } from "../write/results.js";
import { knownResult, resultsSoFar } from "./close-step.js";

/** What a task that was stopped part-way is known to have done. Nothing is stored, so it can still be resumed. */
export async function partialResult(work: Workspace, run: Run, send: SendTask): Promise<TaskResult> {
  const apiCalls = (await work.notesOf(send).get<number>("calls")) ?? 0;
  if (sendsDocuments(run, send)) return { batches: await countKnownDocuments(work, run, send), apiCalls };
  const results = await resultsSoFar(work, run, send);
  const batches: BatchResult[] = [];
  for (const batch of send.batches) {
    const journal = await work.needJournal(run, send, batch);
    const own = results.splice(0, journal.owners.length);
    if (own.length > 0) batches.push({ batch, counts: countKnown(journal, send.pass, own) });
  }
  return { batches, apiCalls };
}

function countKnown(journal: Journal, pass: Pass, results: (WriteResult | undefined)[]): Counts {
  const waiting = new Set<number>();
  for (const [at, owner] of journal.owners.entries()) {
    const result = knownResult(journal, at, results);
    if (result !== undefined) enterResult(journal, pass, at, result);
    // A row that only waits for its link keeps the outcome of its main pass.
    else if (pass === "main") {
      waiting.add(owner);
      for (const { place } of journal.merged[at]?.rows ?? []) waiting.add(place);
    }
  }
  return countOutcomes(journal.outcomes.filter((_, place) => !waiting.has(place)));
}
