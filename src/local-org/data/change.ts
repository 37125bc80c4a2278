import type { RecordError } from "../errors.js";
import type { Cell, Field } from "../schema/field.js";
import type { Store } from "./store.js";
import type { Table } from "./table.js";

/** One record on its way into the store, as the org's rules see it. */
export class Change {
  readonly isNew: boolean;
  /** The fields that the request itself gave, whatever the rules have added since. */
  sent: Field[] = [];

  constructor(
    readonly store: Store,
    readonly table: Table,
    /** -1 until a new record is stored. */
    public slot: number,
    readonly values: Map<Field, Cell>,
  ) {
    this.isNew = slot < 0;
  }

  field(name: string): Field {
    return this.table.column(name)!;
  }

  /** The value that the field will have. */
  value(field: Field): Cell {
    const sent = this.values.get(field);
    if (sent !== undefined) return sent;
    return this.slot < 0 ? (this.table.fallbacks[field.position] as Cell) : this.table.get(this.slot, field);
  }

  get(name: string): Cell {
    return this.value(this.field(name));
  }

  /** The value that the field has until the change is stored. */
  old(name: string): Cell {
    return this.isNew ? null : this.table.read(this.slot, name);
  }

  has(name: string): boolean {
    return this.values.has(this.field(name));
  }

  alters(name: string): boolean {
    return this.has(name) && this.get(name) !== this.old(name);
  }

  set(name: string, cell: Cell): void {
    this.values.set(this.field(name), cell);
  }
}

/** What the request that carries a change brings to it. */
export interface SaveContext {
  /** Starting records and tests may write read-only objects and fields. */
  direct?: boolean;
  /** What every org starts with exists whatever fields are required. */
  builtIn?: boolean;
  assign?: boolean;
  allowDuplicates?: boolean;
  /** Throws a RecordError where a fault or another request's lock refuses the change. */
  guard?: (change: Change) => void;
}

export type SaveResult =
  { id: string; created: boolean; error?: undefined } | { id?: string; error: RecordError };

export type Afterwards = (() => void) | void;

/** A rule of one object. It may refuse the change, add to it, and return work to do once it is stored. */
export type Rule = (change: Change, context: SaveContext) => Afterwards;
