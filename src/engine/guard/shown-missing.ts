import type { Values } from "../../ledger/change.js";
import type { Ledger } from "../../ledger/ledger.js";
import type { Run } from "../../ledger/run.js";
import type { Session } from "../tasks/session.js";

// A source says nothing of the records that were made while its run was held, and nobody has approved their loss.

const nameFor = (step: number): string => `${step}.missing-when-held`;

/** Keeps the Ids of the missing records that a held run showed. It has to be done before its preview is dropped. */
export async function noteShownMissing(ledger: Ledger, run: Run): Promise<void> {
  const work = ledger.work(run.id);
  const preview = ledger.preview(run.id);
  for (const step of run.hold?.steps ?? []) {
    if (step.missingOf === undefined || (await work.get(nameFor(step.index))) !== undefined) continue;
    const ids: unknown[] = [];
    for await (const outcomes of preview.outcomes(run.id, step))
      for (const { id } of outcomes) if (id !== undefined) ids.push(id);
    for await (const failures of preview.failures(run.id, step))
      for (const { row } of failures) ids.push((row.data as Values).Id);
    await work.put(nameFor(step.index), ids);
  }
}

/** Undefined unless the run was held. */
export async function shownMissing({ host, run }: Session, step: number): Promise<Set<unknown> | undefined> {
  const ids = await host.ledger.work(run.id).get<unknown[]>(nameFor(step));
  return ids && new Set(ids);
}
