import { deletes } from "../../integration/integration.js";
import type { InboundStep } from "../../integration/mapping.js";
import type { RowError } from "../../problems/error.js";
import { type FieldDescribe, fieldNamed } from "../../salesforce/describe.js";
import type { Write } from "../../salesforce/write.js";
import type { MappedRow } from "../map/mapped-row.js";
import type { Written } from "../records/records.js";
import type { MergedWrite } from "../workspace/workspace.js";
import { type Accepted, decide, fieldsSet, type Found } from "./compare.js";
import { permittedValues } from "./write-rules.js";

/** What became of one row of a merged write that was taken apart. */
export interface LoneRow {
  place: number;
  decision: Accepted | { error: RowError };
  /** Present if it needed a write. */
  result?: Written;
}

/** The rows of one refused merged write, taken in source order against the record as they leave it. */
class Replay {
  readonly done: LoneRow[] = [];
  private readonly found: Found;
  /** Holds for no row after the first that has been saved. */
  private readonly made: MappedRow["made"];
  private firstSaved?: number;
  /** By the write's JSON. The same write on the same record would only be refused again. */
  private readonly refusals = new Map<string, Written>();

  constructor(
    private readonly step: InboundStep,
    private readonly merged: MergedWrite,
  ) {
    const { identity, record, saved, made } = merged.found as NonNullable<MergedWrite["found"]>;
    this.made = made;
    const fields = identity.fields.map((name) => fieldNamed(step.object, name) as FieldDescribe);
    this.found = { identity: { ...identity, fields }, records: record ? [record] : [], saved };
  }

  /** Goes on to the next row that has to be sent. Undefined when every row is done. */
  nextWrite(): Write | undefined {
    const { step, found } = this;
    for (const { place, values } of this.merged.rows.slice(this.done.length)) {
      const given = step.cells.map(({ name }) => values?.[name]);
      const made = (this.firstSaved ?? place) === place ? this.made : undefined;
      const wanted = permittedValues(step, given, found.records[0], made);
      const decision = decide(step, found, wanted);
      const row: LoneRow = { place, decision };
      this.done.push(row);
      if ("error" in decision) continue;
      decision.change.sets = deletes(step.settings) ? [] : fieldsSet(step, wanted);
      if (decision.write === undefined) continue;
      row.result = this.refusals.get(JSON.stringify(decision.write));
      if (row.result === undefined) return decision.write;
    }
    return undefined;
  }

  take(write: Write, result: Written): void {
    const { found } = this;
    const row = this.done.at(-1) as LoneRow;
    row.result = result;
    if ("error" in result) {
      this.refusals.set(JSON.stringify(write), result);
      // After a create with no answer, a further one could double the record.
      if (result.status === "unknown") this.giveUp(write, result);
      return;
    }
    this.refusals.clear();
    found.records =
      result.status === "deleted" ? [] : [{ ...found.records[0], ...write.values, Id: result.id }];
    found.saved = true;
    this.firstSaved ??= row.place;
    if (found.identity.kind === "sought") found.identity = { ...found.identity, kind: "key" };
  }

  private giveUp(write: Write, result: Written): void {
    for (const { place } of this.merged.rows.slice(this.done.length))
      this.done.push({ place, decision: { change: { action: "created" }, write }, result });
  }
}

/**
 * When the org refuses a merged record, one of its rows may be at fault. So they are sent again one by
 * one, in rounds that carry the next row of each record.
 */
export async function sendOneByOne(
  step: InboundStep,
  refused: MergedWrite[],
  sendRound: (writes: Write[], round: number) => Promise<Written[]>,
): Promise<LoneRow[][]> {
  const replays = refused.map((merged) => new Replay(step, merged));
  for (let round = 1; ; round++) {
    const due = replays.flatMap((replay) => {
      const write = replay.nextWrite();
      return write === undefined ? [] : { replay, write };
    });
    if (due.length === 0) return replays.map(({ done }) => done);
    const results = await sendRound(
      due.map(({ write }) => write),
      round,
    );
    due.forEach(({ replay, write }, at) => replay.take(write, results[at] as Written));
  }
}
