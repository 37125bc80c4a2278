import type { Cell, Field } from "../schema/field.js";
import type { SObject } from "../schema/objects.js";
import { serialOf } from "./ids.js";
import { Table, type Journal } from "./table.js";

/** A reference field, seen from the object that it points to. */
export interface ChildLink {
  table: Table;
  field: Field;
  name: string | null;
}

/** The handle of a well-formed Id that names no record. */
export const NO_RECORD = -1;

/** What one delete did, so that an undelete can take it back. Records are given by handle. */
export interface Deletion {
  /** The record that was named, then those that went with it. */
  records: number[];
  clearedLookups: { record: number; field: Field; parent: number }[];
}

export class Store {
  readonly tables: Table[];
  private readonly deletions = new Map<number, Deletion>();
  private readonly journal: Journal = { undo: undefined };
  private readonly byName = new Map<string, Table>();
  private readonly byPrefix = new Map<string, Table>();
  private readonly children = new Map<Table, ChildLink[]>();

  constructor(
    objects: SObject[],
    /** The org's clock, in epoch seconds. */
    readonly now: () => number,
  ) {
    this.tables = objects.map((object, number) => new Table(object, number, objects.length, this.journal));
    for (const table of this.tables) {
      this.byName.set(table.object.name, table).set(table.object.name.toLowerCase(), table);
      this.byPrefix.set(table.object.keyPrefix, table);
      this.children.set(table, []);
    }
    const admin = this.table("User")!.handle(0);
    for (const table of this.tables) {
      for (const field of table.object.fields) {
        if (field.referenceTo.includes("User") && field.defaultedOnCreate)
          table.fallbacks[field.position] = admin;
        for (const target of field.referenceTo) this.link(this.table(target)!, table, field);
      }
    }
  }

  table(name: string): Table | undefined {
    return this.byName.get(name) ?? this.byName.get(name.toLowerCase());
  }

  tableOfId(id: string): Table | undefined {
    return this.byPrefix.get(id.slice(0, 3));
  }

  tableOf(handle: number): Table {
    return this.tables[handle % this.tables.length]!;
  }

  slotOf(handle: number): number {
    return Math.floor(handle / this.tables.length);
  }

  idOf(handle: number): string {
    return this.tableOf(handle).idOf(this.slotOf(handle));
  }

  /** The handle of a well-formed Id. */
  handleOf(id: string): number {
    const table = this.tableOfId(id);
    const slot = serialOf(id);
    return table && slot >= 0 && slot < table.size ? table.handle(slot) : NO_RECORD;
  }

  /** Reads a field of the record that a reference points to. */
  read(handle: Cell, name: string): Cell {
    return this.tableOf(handle as number).read(this.slotOf(handle as number), name);
  }

  /** Changes a record as the system does: no rules run, and only SystemModstamp moves. */
  touch(table: Table, slot: number, values: Record<string, Cell>): void {
    for (const name in values) table.set(slot, table.column(name)!, values[name] as Cell);
    table.set(slot, table.column("SystemModstamp")!, this.now());
  }

  /** The same, for the record that a reference points to. */
  touchAt(handle: Cell, values: Record<string, Cell>): void {
    this.touch(this.tableOf(handle as number), this.slotOf(handle as number), values);
  }

  /** Creates a record as the system does, with no rules, and gives its handle. */
  add(object: string, values: Record<string, Cell>): number {
    const table = this.table(object)!;
    const slot = table.append(new Map());
    this.touch(table, slot, { CreatedDate: this.now(), LastModifiedDate: this.now(), ...values });
    return table.handle(slot);
  }

  /** The handles of an object's live records that have this value. */
  where(object: string, name: string, cell: Cell): number[] {
    const table = this.table(object)!;
    return table.find(table.column(name)!, cell).map((slot) => table.handle(slot));
  }

  noteDeletion(deletion: Deletion): void {
    const handle = deletion.records[0]!;
    this.deletions.set(handle, deletion);
    this.journal.undo?.push(() => this.deletions.delete(handle));
  }

  /** Hands over the delete that named this record, once. */
  takeDeletion(handle: number): Deletion | undefined {
    const deletion = this.deletions.get(handle);
    this.deletions.delete(handle);
    if (deletion) this.journal.undo?.push(() => this.deletions.set(handle, deletion));
    return deletion;
  }

  childrenOf(table: Table): ChildLink[] {
    return this.children.get(table)!;
  }

  /** Runs the work, and takes it all back if it throws or if `keep` says no. Transactions may nest. */
  transaction<T>(work: () => T, keep: (result: T) => boolean = () => true): T {
    const outer = this.journal.undo;
    const undo: (() => void)[] = (this.journal.undo = []);
    let kept = false;
    try {
      const result = work();
      kept = keep(result);
      return result;
    } finally {
      this.journal.undo = undefined;
      if (!kept) for (const step of undo.reverse()) step();
      else if (outer) for (const step of undo) outer.push(step);
      this.journal.undo = outer;
    }
  }

  private link(parent: Table, table: Table, field: Field): void {
    const links = this.childrenOf(parent);
    let name = field.childRelationship;
    if (name === null && field.custom) {
      name = `${table.object.name.replace(/__c$/, "")}s__r`;
      if (links.some((link) => link.name === name)) name = `${field.name.slice(0, -3)}_${name}`;
    }
    // Standard objects come first, and a name that the setup gives wins over theirs.
    const namesake = links.find((link) => link.name === name && !link.field.custom && field.custom);
    if (namesake) namesake.name = null;
    links.push({ table, field, name });
  }
}
