import type { Data } from "../formula/data.js";
import { fieldsSetBy } from "../ledger/change.js";
import type { Ledger } from "../ledger/ledger.js";
import { addCounts, countOutcomes, hasFailed, type Outcome } from "../ledger/outcome.js";
import type { Run, StepSummary } from "../ledger/run.js";
import type { Erasure } from "./entry.js";
import { findRows, type FoundRow, isOfObject, type RecordQuery, runsToSearch } from "./find-rows.js";
import { toEntries } from "./history.js";

/** Removes a record's values from every run of a ledger, dry runs included. Without `confirmed` it only finds them. */
export async function eraseRecord(ledger: Ledger, query: RecordQuery, confirmed: boolean): Promise<Erasure> {
  const runs = await runsToSearch(ledger, query);
  const named = await findRows(ledger, runs, query);
  const asked = query.text.trim();
  const names = [asked, ...named.flatMap(({ outcome }) => [outcome.key, outcome.id])].filter(
    (name) => name !== undefined,
  );
  // A key of several fields is shown with commas between its values.
  const keys = [...new Set(names)].map((name) => name.toLowerCase().split(", "));

  const rows: FoundRow[] = [];
  const openRuns: string[] = [];
  for (const run of runs) {
    const found = [
      ...named.filter((row) => row.run === run),
      ...(await unnamedFailures(ledger, run, query, keys)),
    ];
    const work = await ledger.work(run.id).names();
    if (work.length === 0) rows.push(...found);
    else if (found.length > 0 || (await workMentions(ledger, run, work, keys))) openRuns.push(run.id);
  }
  const entries = await toEntries(ledger, rows);
  // The rows by which the others were found go last, so that an erasure that is cut short can be repeated.
  const isAskedFor = ({ outcome }: FoundRow): boolean => outcome.key?.toLowerCase() === asked.toLowerCase();
  const inOrder = [...rows.filter((row) => !isAskedFor(row)), ...rows.filter(isAskedFor)];
  if (confirmed) for (const row of inOrder) await eraseRow(ledger, row);
  return { entries, openRuns };
}

/** A row that failed before its key was worked out, as in a cancelled run, is known only by its cells. */
async function unnamedFailures(
  ledger: Ledger,
  run: Run,
  query: RecordQuery,
  keys: string[][],
): Promise<FoundRow[]> {
  const found: FoundRow[] = [];
  for (const step of run.steps) {
    if (step.failed + step.unknown === 0 || !isOfObject(query, step)) continue;
    for (let batch = 0; batch < step.batches; batch++)
      for (const failure of await ledger.failuresOfBatch(run.id, step.index, batch)) {
        if (failure.key !== undefined || failure.id !== undefined) continue;
        const cells = cellsOf(failure.row.data);
        if (keys.some((parts) => parts.every((part) => cells.includes(part))))
          found.push({ run, step, batch, outcome: failure });
      }
  }
  return found;
}

function cellsOf(data: Data): string[] {
  if (data === null) return [];
  if (typeof data !== "object") return [String(data).trim().toLowerCase()];
  return Object.values<Data>(data as Record<string, Data>).flatMap(cellsOf);
}

async function workMentions(ledger: Ledger, run: Run, names: string[], keys: string[][]): Promise<boolean> {
  const asStored = keys.map((parts) => parts.map((part) => JSON.stringify(part).slice(1, -1)));
  for (const name of names) {
    const text = (await ledger.work(run.id).getText(name))?.toLowerCase() ?? "";
    if (asStored.some((parts) => parts.every((part) => text.includes(part)))) return true;
  }
  return false;
}

async function eraseRow(ledger: Ledger, { run, step, batch, outcome }: FoundRow): Promise<void> {
  const stored = await ledger.batch(run.id, step.index, batch);
  if (stored === undefined) return;
  const outcomes = stored.outcomes.map((other) => (other.number === outcome.number ? erased(other) : other));
  const failures = await ledger.failuresOfBatch(run.id, step.index, batch);
  const others = failures.filter(({ number }) => number !== outcome.number);
  await ledger.saveBatch(run.id, step.index, batch, { ...stored, outcomes }, others);
  await ledger.noteErasure();
  await ledger.records(run.id).gather();
  if (hasFailed(outcome)) await recount(ledger, run, step);
}

/** What stays is what keeps an older row from overwriting the record. No retry or undo will write it again. */
function erased(old: Outcome): Outcome {
  const { number, line, file, id, mergedInto, change } = old;
  const isGone = change?.action === "deleted" || change?.action === "absent";
  return {
    ...{ number, line, file, id, mergedInto },
    outcome: hasFailed(old) ? "skipped" : old.outcome,
    change: change && { action: isGone ? "absent" : "unchanged", sets: fieldsSetBy(change) },
    erased: true,
    note: "This row's values have been erased.",
  };
}

async function recount(ledger: Ledger, run: Run, step: StepSummary): Promise<void> {
  const counts = [];
  for await (const outcomes of ledger.outcomes(run.id, step)) counts.push(countOutcomes(outcomes));
  Object.assign(step, addCounts(counts));
  await ledger.saveRun(run);
}
