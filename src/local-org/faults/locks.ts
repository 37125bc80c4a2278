import type { Change } from "../data/change.js";
import { RecordError } from "../errors.js";

export function lockError(ids: string): RecordError {
  return new RecordError(
    "UNABLE_TO_LOCK_ROW",
    `unable to obtain exclusive access to this record or 1 records: ${ids}`,
  );
}

/** The records that writes in flight have locked. A write that meets another's lock fails at once. */
export class Locks {
  private readonly owners = new Map<number, Set<number>>();

  /** Locks the record and each parent whose delete would cascade to it. `held` is the request's own set. */
  take(change: Change, held: Set<number>): RecordError | undefined {
    const { table, store } = change;
    const wanted = change.isNew ? [] : [table.handle(change.slot)];
    for (const field of table.object.fields) {
      const parent = field.cascadeDelete ? (change.value(field) as number | null) : null;
      if (parent !== null && parent >= 0) wanted.push(parent);
    }
    const taken = wanted.find((handle) => (this.owners.get(handle) ?? held) !== held);
    if (taken !== undefined) return lockError(store.idOf(taken));
    for (const handle of wanted) this.owners.set(handle, held.add(handle));
    return undefined;
  }

  release(held: Set<number>): void {
    for (const handle of held) this.owners.delete(handle);
  }
}
