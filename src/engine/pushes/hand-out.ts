import pLimit from "p-limit";
import type { Ledger, SourceLayout, StoredBatch } from "../../ledger/ledger.js";
import { countOutcomes, type Failure, hasFailed, type Outcome } from "../../ledger/outcome.js";
import { isFinished, type Run, type StepSummary } from "../../ledger/run.js";
import { discardWork } from "../conduct/close-out.js";
import { shapeName } from "../intake/retry-rows.js";
import { type Course, readCourse, saveCourse } from "../undo/course.js";
import { Workspace } from "../workspace/workspace.js";
import { disagreementsOf } from "../write/disagreement.js";
import { AT_ONCE, type Load, type Member } from "./load.js";

/** One member's part of one of the carrier's steps, with its rows under their own numbers. */
interface Share {
  step: StepSummary;
  layout: SourceLayout;
  /** In an ordered step, one for each of the carrier's batches that has rows of it. */
  batches: StoredBatch[];
  /** By the row's number. */
  failures: Map<number, Failure>;
}

/** Ends each push of a finished load with what became of its rows. It may be repeated after a crash. */
export async function handOut(ledger: Ledger, load: Load, carrier: Run): Promise<void> {
  const shares: Share[][] = load.members.map(() => []);
  for (const step of carrier.steps)
    for (const [place, share] of await sharesOf(ledger, load, step)) shares[place]?.push(share);
  const warnings = carrier.warnings.filter((warning) => !load.foreseen.includes(warning));
  const course = await readCourse(ledger, carrier);

  await pLimit(AT_ONCE).map(load.members, async (member, place) => {
    const run = await ledger.getRun(member.id);
    if (run === undefined) return;
    const apiCalls = partOf(carrier.apiCalls, place, load.members.length);
    if (!isFinished(run)) {
      await saveCourse(ledger, run.id, courseWithin(course, member));
      await finish(ledger, { ...run, apiCalls }, member, { ...carrier, warnings }, shares[place] ?? []);
    }
    await discardWork(ledger, run);
  });
}

function courseWithin({ passes, settings }: Course, { rows }: Member): Course {
  return { passes: passes.filter(({ step }) => step in rows), settings };
}

/** Whole numbers that add up to the total. */
const partOf = (total: number, place: number, count: number): number =>
  Math.floor(total / count) + Number(place < total % count);

/** By the member's place in the load. */
async function sharesOf(ledger: Ledger, load: Load, step: StepSummary): Promise<Map<number, Share>> {
  const layout = await ledger.layout(load.id, step);
  const shares = new Map<number, Share>();
  /** For each of the carrier's rows: whose it is, and how many rows come before that member's. */
  const owners: { share: Share; before: number }[] = [];
  const taking = [...load.members.entries()].filter(([, member]) => step.index in member.rows);
  for (const [at, [place, member]] of taking.entries()) {
    const rows = member.rows[step.index] ?? 0;
    const own = { ...step, rows, apiCalls: partOf(step.apiCalls, at, taking.length) };
    const share: Share = { step: own, layout, batches: [], failures: new Map() };
    shares.set(place, share);
    owners.push(...Array<(typeof owners)[number]>(rows).fill({ share, before: owners.length }));
  }
  function returned<T extends Outcome>(outcome: T): { share: Share; own: T } {
    const { share, before } = owners[outcome.number - 1] as (typeof owners)[number];
    const mergedInto = outcome.mergedInto === undefined ? undefined : outcome.mergedInto - before;
    return { share, own: { ...outcome, number: outcome.number - before, mergedInto } };
  }

  for (let batch = 0; batch < step.batches; batch++) {
    const stored = (await ledger.batch(load.id, step.index, batch)) as StoredBatch;
    const parts = new Map<Share, Outcome[]>();
    for (const { share, own } of stored.outcomes.map(returned))
      parts.set(share, [...(parts.get(share) ?? []), own]);
    for (const [share, outcomes] of parts) share.batches.push({ ...stored, outcomes });
  }
  if (!load.ordered.includes(step.index))
    for (const share of shares.values()) share.batches = asOneBatch(share.batches);
  for await (const failures of ledger.failures(load.id, step))
    for (const { share, own } of failures.map(returned))
      share.failures.set(own.number, { ...own, row: { ...own.row, number: own.number, push: undefined } });
  return shares;
}

function asOneBatch(batches: StoredBatch[]): StoredBatch[] {
  const outcomes = batches.flatMap((batch) => batch.outcomes).sort((a, b) => a.number - b.number);
  return batches.slice(0, 1).map(({ stage }) => ({ stage, wave: 0, outcomes }));
}

async function finish(
  ledger: Ledger,
  run: Run,
  member: Member,
  carrier: Run,
  shares: Share[],
): Promise<void> {
  const steps = await Promise.all(shares.map((share) => storeShare(ledger, run.id, share)));
  const failures = shares.flatMap((share) => [...share.failures.values()]);
  const wasStopped = failures.some(({ error }) => error.code === "RUN_STOPPED");
  const { org, startedAt, finishedAt } = carrier;
  const ended: Run = { ...run, org, startedAt, finishedAt, steps, pauseReason: undefined };
  ended.status = failures.length > 0 ? "partial" : "succeeded";
  if (wasStopped) Object.assign(ended, { status: "failed", error: carrier.error });
  ended.warnings = [...member.warnings, ...carrier.warnings, ...(await disagreementsOf(ledger, ended))];
  await ledger.saveRun(ended);
}

async function storeShare(ledger: Ledger, runId: string, share: Share): Promise<StepSummary> {
  const { step, layout, batches, failures } = share;
  const { shape, label } = await new Workspace(ledger, runId).staged(step.index).need();
  await Promise.all([
    ledger.saveLayout(runId, step.index, { ...layout, columns: shape?.columns }),
    ledger.kept(runId).put(shapeName(step.index), shape),
    ...batches.map((stored, batch) => {
      const failed = stored.outcomes.filter(hasFailed).map(({ number }) => failures.get(number) as Failure);
      return ledger.saveBatch(runId, step.index, batch, stored, failed);
    }),
  ]);
  const counts = countOutcomes(batches.flatMap(({ outcomes }) => outcomes));
  return { ...step, ...counts, source: label, batches: batches.length };
}
