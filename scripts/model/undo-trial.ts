// What follows a case's events: its last runs are undone. That needs no model, only the org as it was.
import type { Records } from "./cases/case.js";
import { OBJECTS } from "./cases/objects.js";
import { type Difference, recordDifferences } from "./judge/difference.js";
import type { Product, SeenRun } from "./product.js";
import type { Stage } from "./stage.js";

/** A run that changed the org. */
export interface Written {
  id: string;
  before: Records;
  after: Records;
}

const BY_HAND = "by hand";

export class UndoTrial {
  readonly features: string[] = [];

  constructor(
    private readonly stage: Stage,
    private readonly product: Product,
  ) {}

  /** The org's size chooses between the two trials, so that a case needs no draw for it. */
  async play(runs: Written[]): Promise<Difference | undefined> {
    const last = runs.at(-1);
    if (last === undefined) return undefined;
    this.stage.setRefusing(false);
    return Object.keys(last.after).length % 2 === 0
      ? this.afterEdits(last)
      : this.backAndForth(runs.slice(-2));
  }

  /** Undoes the runs, newest first, and then those undos. */
  private async backAndForth(runs: Written[]): Promise<Difference | undefined> {
    const undos: Written[] = [];
    for (const run of runs.toReversed()) {
      const undo = await this.product.undo(run.id, false);
      const difference = judgeUndo("undo", undo, run.before);
      if (difference !== undefined) return difference;
      // A run whose rows put a record back as it was leaves its undo nothing to do, and nothing to take back.
      if (undo.changes.flat().every(({ action }) => action === "unchanged")) continue;
      undos.unshift({ id: undo.id, before: run.after, after: run.before });
    }
    for (const undo of undos) {
      const difference = judgeUndo("undo of an undo", await this.product.undo(undo.id, false), undo.before);
      if (difference !== undefined) return difference;
    }
    this.features.push(runs.length > 1 ? "undo: two runs, and their undos" : "undo: a run, and its undo");
    return undefined;
  }

  private async afterEdits(run: Written): Promise<Difference | undefined> {
    const edits = this.edit(run);
    const edited = this.stage.records();
    const dry = await this.product.undo(run.id, true);
    const written = recordDifferences(edited, dry.records);
    if (written.length > 0) return { kind: "its dry run wrote", detail: written.join("\n") };

    const undo = await this.product.undo(run.id, false);
    if (undo.error) return { kind: `stopped with ${undo.error.code}`, detail: undo.error.message };
    const lost = Object.entries(edits).flatMap(([id, values]) =>
      Object.entries(values)
        .filter(([field, value]) => undo.records[id]?.values[field] !== value)
        .map(([field, value]) => `${id} ${field} was set to ${value} by hand, and that is lost`),
    );
    if (lost.length > 0) return { kind: "it destroyed an edit", detail: lost.join("\n") };

    const codes = failuresOf(undo).map(({ code }) => code);
    if (codes.includes("UNDO_CONFLICT")) this.features.push("undo: a conflict");
    const stayers = Object.keys(undo.records).filter((id) => id in run.after && !(id in run.before));
    // A record that has to stay keeps its key, which an older record may need.
    const freesKeys = Object.entries(run.before).some(([id, { values }]) =>
      ["Ext__c", "Code__c"].some((key) => !(id in run.after) || values[key] !== run.after[id]?.values[key]),
    );
    if (stayers.length > 0 && freesKeys) return undefined;
    const differences = recordDifferences(expectedAfterEdits(run, edits, undo.records), undo.records);
    this.features.push("undo: after edits by hand");
    return differences.length === 0
      ? undefined
      : { kind: "after edits, other records", detail: [...differences, ...failureLines(undo)].join("\n") };
  }

  /** Edits a field of every other record that the run wrote, and gives a new Account a Contact. By Id. */
  private edit({ before, after }: Written): Record<string, Record<string, string>> {
    const edits: Record<string, Record<string, string>> = {};
    const touched = Object.entries(after).filter(
      ([id, { values }]) => JSON.stringify(values) !== JSON.stringify(before[id]?.values),
    );
    for (const [place, [id, { object }]] of touched.entries()) {
      if (place % 2 === 1) continue;
      edits[id] = { [place % 4 === 0 ? OBJECTS[object].name : "City__c"]: BY_HAND };
      this.stage.editByHand(object, { Id: id, ...edits[id] });
    }
    const parent = touched.findLast(([id, { object }]) => object === "Account" && !(id in before));
    if (parent !== undefined) {
      const child = { LastName: BY_HAND, AccountId: parent[0] };
      edits[this.stage.editByHand("Contact", child)] = child;
    }
    return edits;
  }
}

/** The org as before the run, with the edits. A new record stays if it was edited, or one that stays points to it. */
function expectedAfterEdits(
  { before }: Written,
  edits: Record<string, Record<string, string>>,
  actual: Records,
): Records {
  const expected = structuredClone(before);
  const staying = new Set(Object.keys(edits).filter((id) => !(id in before)));
  for (const id of staying) {
    const record = actual[id];
    if (record === undefined) continue;
    expected[id] = record;
    for (const value of Object.values(record.values))
      if (value in actual && !(value in before)) staying.add(value);
  }
  for (const [id, values] of Object.entries(edits))
    if (id in before) Object.assign(expected[id]!.values, values);
  return expected;
}

function judgeUndo(what: string, undo: SeenRun, expected: Records): Difference | undefined {
  if (undo.error) return { kind: `${what} stopped with ${undo.error.code}`, detail: undo.error.message };
  const lines = [...recordDifferences(expected, undo.records), ...failureLines(undo)];
  if (lines.length === 0) return undefined;
  return { kind: `${what}: ${failuresOf(undo)[0]?.code ?? "other records"}`, detail: lines.join("\n") };
}

function failuresOf({ rows }: SeenRun): (SeenRun["rows"][string][number] & { step: string })[] {
  return Object.entries(rows).flatMap(([step, seen]) =>
    seen.filter(({ code }) => code !== undefined).map((row) => ({ ...row, step })),
  );
}

function failureLines(undo: SeenRun): string[] {
  return failuresOf(undo).map(
    ({ step, number, code, message }) => `${step} row ${number}: ${code} ${message}`,
  );
}
