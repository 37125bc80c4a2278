import type { Related } from "../../ledger/change.js";
import type { Ledger } from "../../ledger/ledger.js";
import type { Run } from "../../ledger/run.js";
import { cancelledOut, wroteAfter } from "../../ledger/undone.js";
import { fieldNamed, type ObjectDescribe } from "../../salesforce/describe.js";
import { findByKeys, type Search } from "../../salesforce/find.js";
import type { Org, OrgRecord } from "../../salesforce/org.js";
import { inChunks } from "../../salesforce/parallel.js";
import { hasRecentRecords } from "../../salesforce/recent.js";
import { idField } from "../records/overlay-find.js";
import { BATCHES_PER_PREPARE } from "../task.js";
import type { Workspace } from "../workspace/workspace.js";
import { endOnOrgClock } from "./org-clock.js";
import type { UndoRow } from "./row.js";
import type { StepRows } from "./step-rows.js";

interface Looking {
  ledger: Ledger;
  work: Workspace;
  org: () => Org;
  undone: Run;
  /** The integration's runs, newest first. */
  runs: Run[];
  /** The objects that have both stamps. */
  stamped: Set<string>;
}

const STAMPS = ["CreatedDate", "LastModifiedDate"];

export function hasStamps(object: ObjectDescribe): boolean {
  return STAMPS.every((name) => fieldNamed(object, name) !== undefined);
}

/**
 * Marks the records to delete that have been saved since the run, whichever field that changed. It has to be
 * done before the undo's first write: taking back a link, or a child that a roll-up counts, moves the stamp too.
 */
export async function markEdited(looking: Looking, steps: StepRows[]): Promise<void> {
  const { ledger, org, undone, stamped } = looking;
  const deleting = steps.filter((rows) => rows.deletes && stamped.has(rows.step.object ?? ""));
  if (deleting.length === 0) return;
  const endedAt = await endOnOrgClock(ledger, undone);
  const questions = deleting.map(({ step }) => ({ object: step.object as string, since: endedAt + 1000 }));
  const answers = await hasRecentRecords(org(), questions);

  const updated = await updatedRightAfter(looking, endedAt);

  let judge: StampJudge | undefined;
  for (const [at, rows] of deleting.entries()) {
    if (answers[at] === false && !rows.followsChildren && updated.size === 0) continue;
    const object = rows.step.object as string;
    judge ??= new StampJudge(undone, endedAt, await writtenByLaterUndos(looking), updated);
    const pieces = rows.plan.flatMap((batch) => batch.pieces);
    for (const some of inChunks(pieces, BATCHES_PER_PREPARE)) await markPieces(looking, object, some, judge);
  }
}

async function markPieces(
  { work, org, stamped }: Looking,
  object: string,
  pieces: string[],
  judge: StampJudge,
): Promise<void> {
  const batches: UndoRow[][] = await Promise.all(pieces.map((piece) => work.getRows([piece])));
  const searches = new Map<string, Search>();
  const rowOfRecord = new Map<unknown, UndoRow>();
  function onRecord(record: OrgRecord): void {
    const row = rowOfRecord.get(record.Id) as UndoRow;
    const verdict = judge.verdictOn(record);
    if (row.edited !== "yes" && verdict !== undefined) row.edited = verdict;
  }
  for (const row of batches.flat()) {
    if (row.change?.action !== "created") continue;
    const own: Related = { object, id: row.id as string };
    for (const { object: name, id } of [own, ...(row.change.undeleted?.children ?? [])]) {
      if (!searches.has(name))
        searches.set(name, { object: name, keyFields: [idField()], keys: [], select: STAMPS, onRecord });
      searches.get(name)?.keys.push([id]);
      rowOfRecord.set(id, row);
    }
  }
  await findByKeys(
    org(),
    [...searches.values()].filter((search) => stamped.has(search.object)),
  );

  for (const [at, rows] of batches.entries()) {
    if (!rows.some(({ edited }) => edited !== undefined)) continue;
    const lines = rows.map((row) => JSON.stringify(row));
    await work.putLines(pieces[at] as string, lines);
  }
}

class StampJudge {
  constructor(
    private readonly undone: Run,
    private readonly endedAt: number,
    /** By Id: when the latest undo that wrote the record ended. */
    private readonly undoneUntil: Map<unknown, number>,
    private readonly knownUpdated: Set<unknown>,
  ) {}

  verdictOn(record: OrgRecord): UndoRow["edited"] {
    if (this.knownUpdated.has(record.Id)) return "yes";
    const created = Date.parse(record.CreatedDate as string);
    const modified = Date.parse(record.LastModifiedDate as string);
    if (modified <= Math.max(created, this.lastOwnWrite(created))) return undefined;
    return modified <= (this.undoneUntil.get(record.Id) ?? 0) ? "masked" : "yes";
  }

  /** A record that was created after the run had ended shows that the org's clock is ahead of this machine's. */
  private lastOwnWrite(created: number): number {
    const { startedAt = 0, finishedAt = Date.now() } = this.undone;
    return created > this.endedAt ? created + (finishedAt - startedAt) + 1000 : this.endedAt;
  }
}

/** A stamp cannot show a save in the second in which the run ended. Where a run made that save, the ledger does. */
async function updatedRightAfter(
  { ledger, undone, runs: own }: Looking,
  endedAt: number,
): Promise<Set<unknown>> {
  const runs = own.concat(await ledger.listRuns({ except: undone.integration }));
  const cancelled = cancelledOut(runs);
  const ids = new Set<unknown>();
  for (const run of runs) {
    if (run.org !== undone.org || run.dryRun || run.undo !== undefined || cancelled.has(run.id)) continue;
    const { startedAt = Infinity } = run;
    const isLater =
      run.integration === undone.integration ? wroteAfter(run, undone) : startedAt > (undone.startedAt ?? 0);
    if (!isLater || startedAt > endedAt + 1000) continue;
    for (const step of run.steps.filter(({ updated }) => updated > 0))
      for await (const changes of ledger.changes(run.id, step))
        for (const { id, action } of changes) if (action === "updated") ids.add(id);
  }
  return ids;
}

/** A later run that has been undone leaves its records as they were, but for their stamps. */
async function writtenByLaterUndos({ ledger, undone, runs }: Looking): Promise<Map<unknown, number>> {
  const until = new Map<unknown, number>();
  for (const run of runs.toReversed()) {
    if (run.undo === undefined || run.dryRun || (run.sequence ?? 0) < (undone.sequence ?? 0)) continue;
    const endedAt = await endOnOrgClock(ledger, run);
    for (const step of run.steps)
      for await (const outcomes of ledger.outcomes(run.id, step))
        for (const { id, change } of outcomes) {
          if (change?.after !== undefined) until.set(id, endedAt);
          const { children = [], lookups = [] } = change?.undeleted ?? {};
          for (const other of [...children, ...lookups]) until.set(other.id, endedAt);
        }
  }
  return until;
}
