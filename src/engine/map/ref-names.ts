import type { Step } from "../../integration/integration.js";
import type { Index } from "../../integration/mapping.js";
import type { Ledger } from "../../ledger/ledger.js";
import type { Outcome } from "../../ledger/outcome.js";
import type { Run } from "../../ledger/run.js";
import { idField } from "../records/overlay-find.js";
import type { Records } from "../records/records.js";
import { ANY_DELETE, wavesDoneOf } from "../task.js";
import { Workspace } from "../workspace/workspace.js";
import { type Matches, NO_MATCH, withMatch } from "./lookup-cache.js";

/** The names of one step, as far as this process has read them. */
interface Names {
  /** Several rows may give one name to different records. Their Ids are then parted by spaces. */
  ids: Map<string, string>;
  waves: number;
  /** Settles once those waves have been read. */
  reading: Promise<void>;
}

/**
 * Answers REF from the stored outcomes, so that every process and every attempt gives the same answer. It
 * reads only waves that are done: a batch of the wave in hand may or may not have its outcomes yet.
 */
export class RefNames {
  private readonly byStep = new Map<Step, Names>();

  constructor(
    private readonly ledger: Ledger,
    private readonly run: Run,
  ) {}

  async find(
    index: Index,
    names: string[],
    { epochs, records }: { epochs: Record<string, string>; records: Records },
  ): Promise<Matches[]> {
    const step = index.ref as Step;
    const known = await this.namesOf(step, Number(epochs[wavesDoneOf(step)] ?? 0));
    const ids = names.map((name) => known.get(name)?.split(" ") ?? []);
    const mayBeGone = this.earlierRuns(step).length > 0 || /[1-9]/.test(epochs[ANY_DELETE] ?? "");
    const existing = mayBeGone ? await stillThere(records, index, ids.flat()) : undefined;
    return ids.map((own) =>
      own
        .filter((id) => existing?.has(id) ?? true)
        .reduce((matches, id) => withMatch(matches, [id]), NO_MATCH),
    );
  }

  private earlierRuns({ name }: Step): string[] {
    return this.run.namesFrom?.[name] ?? [];
  }

  private async namesOf(step: Step, waves: number): Promise<Map<string, string>> {
    const known = this.byStep.get(step);
    const ids = known?.ids ?? new Map<string, string>();
    const names = known ?? { ids, waves: 0, reading: this.readEarlierRuns(step, ids) };
    this.byStep.set(step, names);
    const from = names.waves;
    if (waves > from) {
      names.waves = waves;
      names.reading = names.reading.then(() => this.readWaves(step, from, waves, ids));
    }
    try {
      await names.reading;
    } catch (error) {
      this.byStep.delete(step);
      throw error;
    }
    return ids;
  }

  private async readEarlierRuns(step: Step, ids: Map<string, string>): Promise<void> {
    for (const runId of this.earlierRuns(step)) {
      const summary = (await this.ledger.getRun(runId))?.steps.find(({ name }) => name === step.name);
      if (summary === undefined) continue;
      for await (const outcomes of this.ledger.outcomes(runId, summary)) enter(outcomes, ids);
    }
  }

  private async readWaves(step: Step, from: number, to: number, ids: Map<string, string>): Promise<void> {
    const plan = await new Workspace(this.ledger, this.run.id).plan(step.index).need();
    const wanted = new Set([...new Set(plan.map(({ wave }) => wave))].slice(from, to));
    for (const [batch, { wave }] of plan.entries())
      if (wanted.has(wave))
        enter((await this.ledger.batch(this.run.id, step.index, batch))?.outcomes ?? [], ids);
  }
}

function enter(outcomes: Outcome[], ids: Map<string, string>): void {
  for (const { ref, id: saved, refId: id = saved } of outcomes) {
    if (ref === undefined || id === undefined) continue;
    const others = ids.get(ref);
    if (others === undefined) ids.set(ref, id);
    else if (others !== id && !others.includes(" ")) ids.set(ref, `${others} ${id}`);
  }
}

async function stillThere(records: Records, { object }: Index, ids: string[]): Promise<Set<unknown>> {
  const found = new Set<unknown>();
  const keys = [...new Set(ids)].map((id) => [id]);
  if (keys.length > 0)
    await records.find([
      { object: object.name, keyFields: [idField()], keys, select: [], onRecord: ({ Id }) => found.add(Id) },
    ]);
  return found;
}
