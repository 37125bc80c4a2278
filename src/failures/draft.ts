import { idOf } from "../ledger/row-place.js";
import { type Cause, causeIdOf, type Entry } from "./entry.js";
import type { FailureList } from "./list.js";

/** The entries that one batch of rows can touch, read at once, changed in memory and stored in one step. */
export class Draft {
  private readonly current: Map<string, Entry>;
  private readonly changed = new Set<string>();
  private readonly newCauses = new Map<string, Cause>();

  private constructor(
    private readonly list: FailureList,
    private readonly idsByName: Map<string, string[]>,
    private readonly read: Map<string, Entry>,
    private readonly causes: Map<string, Cause>,
  ) {
    this.current = new Map(read);
  }

  static async open(list: FailureList, ids: string[], names: string[]): Promise<Draft> {
    const causes = new Map<string, Cause>((await list.causes()).map((cause) => [cause.id, cause]));
    const named = await list.named(causes.size === 0 ? [] : names);
    const entries = await list.entries(
      causes.size === 0 ? [] : [...new Set([...ids, ...[...named.values()].flat()])],
    );
    return new Draft(list, named, new Map(entries.map((entry) => [idOf(entry), entry])), causes);
  }

  get(id: string): Entry | undefined {
    return this.current.get(id);
  }

  /** The entries that had one of the names when the draft was opened, and are still there. */
  named(names: string[]): Entry[] {
    const ids = new Set(names.flatMap((name) => this.idsByName.get(name) ?? []));
    return [...ids].flatMap((id) => this.current.get(id) ?? []);
  }

  causeOf({ causeId }: Entry): Cause {
    return (this.causes.get(causeId) ?? this.newCauses.get(causeId)) as Cause;
  }

  /** Gives the id by which entries name the cause. */
  addCause(cause: Cause): string {
    const id = causeIdOf(cause);
    this.newCauses.set(id, cause);
    return id;
  }

  put(entry: Entry): void {
    this.current.set(idOf(entry), entry);
    this.changed.add(idOf(entry));
  }

  remove(id: string): void {
    if (this.current.delete(id)) this.changed.add(id);
  }

  save(): Promise<void> {
    const from = (entries: Map<string, Entry>): Entry[] =>
      [...this.changed].flatMap((id) => entries.get(id) ?? []);
    return this.list.replace(from(this.read), from(this.current), [...this.newCauses.values()]);
  }
}
