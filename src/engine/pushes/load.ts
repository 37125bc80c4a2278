import pLimit from "p-limit";
import type { StepMapping } from "../../integration/mapping.js";
import { showMistake } from "../../integration/mistake.js";
import type { Ledger } from "../../ledger/ledger.js";
import type { RunRow } from "../../ledger/outcome.js";
import { isFinished, newRun, type Run } from "../../ledger/run.js";
import { discardWork } from "../conduct/close-out.js";
import { surveyCells } from "../plan/survey-cells.js";
import { chunkName, Workspace } from "../workspace/workspace.js";
import type { Gathered } from "./gather.js";
import type { Screened } from "./screen.js";

/**
 * Pushes that are being loaded together. Their rows are copied to a carrier: a run that is listed nowhere, and
 * is removed once each push has its outcomes. An integration has one load at most, and no other run starts
 * until it has ended.
 */
export interface Load {
  /** The carrier's. */
  id: string;
  /** In queue order. */
  members: Member[];
  /** The warnings of the mapping as a whole. A member has those of its own steps already. */
  foreseen: string[];
  /** The steps in which different records bear on each other, so that an undo has to know their waves. */
  ordered: number[];
}

export interface Member {
  id: string;
  /** By step. The carrier numbers them on from those of the member before. */
  rows: Record<number, number>;
  warnings: string[];
}

const ENTRY = "load";
/** Commands that are on their way to the ledger at once. */
export const AT_ONCE = 50;

export function openLoadOf(ledger: Ledger, integration: string): Promise<Load | undefined> {
  return ledger.state(integration).get(ENTRY);
}

/** Such a run may be partly written, and only its load can end it. */
export async function isInOpenLoad(ledger: Ledger, run: Run): Promise<boolean> {
  const load = await openLoadOf(ledger, run.integration);
  return load !== undefined && [load, ...load.members].some(({ id }) => id === run.id);
}

/**
 * Records a load of the gathered pushes, and says whether it did. Whoever ends a waiting run first marks it, and
 * then looks for a load. This first stores the load, and then asks `isWithdrawn`, so one sees the other.
 */
export async function openLoad(
  ledger: Ledger,
  { pushes, binding }: Gathered,
  isWithdrawn: (run: Run) => Promise<boolean>,
): Promise<boolean> {
  const { run: first, text } = pushes[0] as Screened;
  const { integration, file, trigger, sequence, apiCalls } = first;
  const carrier: Run = { ...newRun({ integration, file, trigger }), sequence, apiCalls };
  const load: Load = {
    id: carrier.id,
    members: pushes.map(memberOf),
    foreseen: binding.warnings.map(showMistake),
    ordered: [...binding.mapping.steps.values()].filter(ordersRecords).map(({ index }) => index),
  };
  await ledger.state(integration).put(ENTRY, load);
  if ((await pLimit(AT_ONCE).map(pushes, ({ run }) => isWithdrawn(run))).includes(true)) {
    await ledger.state(integration).remove(ENTRY);
    return false;
  }

  await pLimit(AT_ONCE).map(pushes, ({ run }) =>
    ledger.saveRun({ ...run, status: "running", pauseReason: undefined, load: load.id }),
  );
  const work = new Workspace(ledger, load.id);
  const { mapping, metadata } = binding;
  for (const { index, settings } of mapping.steps.values()) {
    const lines = carriedLines(pushes, index);
    const chunks = Math.ceil(lines.length / settings.batchSize);
    for (let chunk = 0, from = 0; chunk < chunks; chunk++, from += settings.batchSize)
      await work.putLines(chunkName(index, chunk), lines.slice(from, from + settings.batchSize));
    const shape = metadata.sources[index] ?? null;
    const source = { label: "", rows: lines.length, chunks, mistakes: [], notes: [] };
    await work.staged(index).put({ ...source, shape: shape && { ...shape, pushed: true } });
  }
  const steps = [...mapping.steps.values()].map(({ index, name }) => ({ index, name, supplied: true }));
  await work.request().put({ text, steps });
  // No push among these could pass a guard's limit by itself. The carrier is saved last, once it is whole.
  await ledger.saveRun({ ...carrier, guard: "passed", carries: pushes.length });
  return true;
}

function ordersRecords(step: StepMapping): boolean {
  if (step.kind !== "org") return true;
  const { indexes, unique } = surveyCells(step, []);
  return indexes.length + unique.length > 0;
}

function memberOf({ run, lines, warnings }: Screened): Member {
  const rows = Object.fromEntries([...lines].map(([step, { length }]) => [step, length]));
  return { id: run.id, rows, warnings };
}

function carriedLines(pushes: Screened[], step: number): string[] {
  const carried: string[] = [];
  for (const [push, { lines }] of pushes.entries())
    for (const line of lines.get(step) ?? []) {
      const row: RunRow = { ...(JSON.parse(line) as RunRow), number: carried.length + 1, push };
      carried.push(JSON.stringify(row));
    }
  return carried;
}

/** Puts the pushes of a load that has sent nothing back in line. With `alone`, each will go by itself. */
export async function dissolve(
  ledger: Ledger,
  integration: string,
  load: Load,
  { alone }: Pick<Run, "alone"> = {},
): Promise<void> {
  // From here on, a conductor that takes over dissolves it too.
  await ledger.kept(load.id).drop();
  await pLimit(AT_ONCE).map(load.members, async ({ id }) => {
    const run = await ledger.getRun(id);
    if (run === undefined || isFinished(run) || run.load !== load.id) return;
    await ledger.saveRun({ ...run, status: "queued", pauseReason: undefined, load: undefined, alone });
  });
  await closeLoad(ledger, integration, load);
}

export async function closeLoad(ledger: Ledger, integration: string, { id }: Load): Promise<void> {
  await discardWork(ledger, { id, integration });
  await ledger.kept(id).drop();
  await ledger.state(integration).remove(ENTRY);
}
