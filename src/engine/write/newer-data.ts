import { deletes } from "../../integration/integration.js";
import type { Cell, InboundStep } from "../../integration/mapping.js";
import { fieldsSetBy, type RecordChange, type Values } from "../../ledger/change.js";
import type { Outcome } from "../../ledger/outcome.js";
import type { FieldDescribe } from "../../salesforce/describe.js";
import type { MappedRow } from "../map/mapped-row.js";
import type { StepContext } from "../tasks/session.js";
import { skipCascaded } from "./cascaded-records.js";
import { skipChildrenOfDeleted } from "./deleted-parents.js";
import type { ExistingRecords } from "./existing.js";
import { markOf, valueOf } from "./identity.js";
import { skipParentsOfNewer } from "./newer-children.js";
import { newerOutcomes, skippedFor } from "./newer-outcomes.js";
import { RenamedRecords } from "./renamed-records.js";

/** A row that is being sent late, with what newer rows have done to its record. */
interface OldRow {
  row: MappedRow;
  hasRecord: boolean;
  /** For a row with a ref: its one record. */
  id?: string;
  /** One of those rows, for the message. */
  newerRow?: string;
  setSince: Set<string>;
  deletedSince: boolean;
}

/**
 * Keeps old rows from overwriting newer data: the latest writer of each field wins, and a record that a
 * newer row has deleted stays deleted. `linkCellsOf` gives the fields that a row has yet to evaluate.
 */
export async function giveWayToNewerData(
  context: StepContext<InboundStep>,
  rows: MappedRow[],
  existing: ExistingRecords,
  linkCellsOf: (row: MappedRow) => Cell[],
): Promise<void> {
  const { step } = context;
  const renamed = new RenamedRecords(context, rows, existing);
  let oldRows = await readNewerData(context, new OldRows(step, rows, existing), renamed);
  const deleted = new Set(oldRows.filter(({ deletedSince }) => deletedSince).map(({ row }) => row));
  if (await renamed.follow(deleted))
    oldRows = await readNewerData(context, new OldRows(step, rows, existing));

  for (const old of oldRows) {
    giveWay(step, old, linkCellsOf(old.row));
    if (old.row.skipped !== undefined) old.row.refId = old.id;
  }
  const recordless = oldRows.filter(({ hasRecord }) => !hasRecord).map(({ row }) => row);
  await skipChildrenOfDeleted(context, recordless);
  await skipCascaded(context, recordless);
  const { hold, retry } = context.session.run;
  if (deletes(step.settings) && hold !== undefined && retry === undefined)
    await skipParentsOfNewer(context, rows, existing);
}

async function readNewerData(
  context: StepContext<InboundStep>,
  oldRows: OldRows,
  renamed?: RenamedRecords,
): Promise<OldRow[]> {
  for await (const batch of newerOutcomes(context, ({ object }) => object === context.step.object.name))
    for (const outcome of batch.outcomes) {
      const { change } = outcome;
      if (change === undefined) continue;
      renamed?.note(outcome, batch);
      for (const old of oldRows.ofSameRecord(outcome, change)) {
        if (!batch.isNewer(outcome, old.row.row.number)) continue;
        old.newerRow ??= batch.show(outcome);
        old.deletedSince ||= isDelete(change);
        for (const field of fieldsSetBy(change)) old.setSince.add(field);
      }
    }
  return oldRows.all;
}

const isDelete = ({ action }: RecordChange): boolean => action === "deleted" || action === "absent";

function giveWay(step: InboundStep, old: OldRow, linkCells: Cell[]): void {
  const { row, newerRow, setSince } = old;
  if (newerRow === undefined) return;
  // A newer row reached the record, so if it is gone now, something newer still has deleted it.
  if (old.deletedSince || !old.hasRecord || deletes(step.settings)) {
    row.skipped = skippedFor(newerRow);
    return;
  }
  const fields = step.cells.filter((cell) => !step.key.includes(cell));
  const lost = fields.filter(({ name }) => setSince.has(name));
  const errors = row.errors?.filter(({ field }) => !lost.some(({ name }) => name === field)) ?? [];
  row.errors = errors.length > 0 ? errors : undefined;
  for (const cell of lost) row.values[step.cells.indexOf(cell)] = undefined;

  const hasMore = fields.some(
    (cell) =>
      !lost.includes(cell) && (valueOf(step, row, cell.name) !== undefined || linkCells.includes(cell)),
  );
  if (!hasMore && errors.length === 0) row.skipped = skippedFor(newerRow);
  else if (lost.length > 0)
    row.note = `Newer data, such as that of ${newerRow}, has set ${lost.map(({ name }) => name).join(", ")}. That was left as it is.`;
}

/** Finds the rows in hand that mean the same record as another row's outcome, whatever key that row went by. */
class OldRows {
  readonly all: OldRow[] = [];
  /** By the marks of their identities, and by the Ids of their records. */
  private readonly byName = new Map<string, OldRow[]>();
  private readonly keys = new Set<FieldDescribe[]>();
  /** For each key that some delete went by: the rows by the values that they would give those fields. */
  private readonly byValues = new Map<string, Map<string, OldRow[]>>();

  constructor(
    private readonly step: InboundStep,
    rows: MappedRow[],
    existing: ExistingRecords,
  ) {
    for (const row of rows) {
      const identity = existing.identityOf(row);
      if (identity === undefined || "code" in identity) continue;
      const ids = existing.at(identity).map(({ Id }) => Id as string);
      const old: OldRow = { row, hasRecord: ids.length > 0, setSince: new Set(), deletedSince: false };
      this.all.push(old);
      if (row.ref !== undefined && ids.length === 1) old.id = ids[0];
      if (identity.kind !== "new") this.keys.add(identity.fields);
      const ownId = identity.kind === "id" ? String(identity.values[0]) : row.row.savedAs;
      for (const name of new Set([identity.mark, ownId, ...ids])) addTo(this.byName, name, old);
    }
  }

  ofSameRecord({ identity, id }: Outcome, change: RecordChange): OldRow[] {
    const { before } = change;
    const names = [identity, id];
    if (change.action === "deleted" && before)
      names.push(...[...this.keys].map((key) => markIn(key, before)));
    const found = names.flatMap((name) => this.byName.get(name ?? "") ?? []);
    return change.action === "absent" && before ? [...found, ...this.withValues(before)] : found;
  }

  /** The rows that have no record, and whose records a delete would have found had those rows not failed. */
  private withValues(values: Values): OldRow[] {
    const { step } = this;
    const fields = step.object.fields.filter(({ name }) => name in values);
    const keyName = Object.keys(values).join();
    let rows = this.byValues.get(keyName);
    if (rows === undefined) {
      rows = new Map();
      this.byValues.set(keyName, rows);
      for (const old of this.all.filter(({ hasRecord }) => !hasRecord)) {
        const own = Object.fromEntries(
          fields.map(({ name }) => [name, valueOf(step, old.row, name) ?? null]),
        );
        addTo(rows, markIn(fields, own), old);
      }
    }
    return rows.get(markIn(fields, values) ?? "") ?? [];
  }
}

function markIn(fields: FieldDescribe[], values: Values): string | undefined {
  const parts = fields.map(({ name }) => values[name] ?? null);
  return parts.every((part) => part === null) ? undefined : markOf(fields, parts);
}

function addTo(rows: Map<string, OldRow[]>, name: string | undefined, old: OldRow): void {
  if (name === undefined) return;
  const others = rows.get(name);
  if (others === undefined) rows.set(name, [old]);
  else others.push(old);
}
