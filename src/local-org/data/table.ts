import { keyOf, type Cell, type Field } from "../schema/field.js";
import type { SObject } from "../schema/objects.js";
import { idMaker } from "./ids.js";

/** The slots that share a key. Most keys have one, and a Set for each would treble the memory. */
type Bucket = number | Set<number>;
type Index = Map<Cell, Bucket>;

/** In the Recycle Bin; emptied from it, but still shown by queryAll; or gone without trace. */
type Absence = "deleted" | "emptied" | "purged";

/** How to take back each change of the open transaction, if there is one. */
export interface Journal {
  undo: (() => void)[] | undefined;
}

/**
 * The records of one object, stored by column so that an unused field costs nothing. A record keeps
 * its slot for good. Its Id is computed from the slot, and a reference to it is a handle: one small
 * integer that names both table and slot.
 */
export class Table {
  size = 0;
  readonly idOf: (slot: number) => string;
  readonly id: Field;
  /** What a field reads as where nothing is stored: an unchecked box, or the admin as owner. */
  readonly fallbacks: Cell[];
  private readonly columns: (Cell | undefined)[][];
  private readonly indexes = new Map<Field, Index>();
  private readonly byName = new Map<string, Field>();
  private readonly byRelationship = new Map<string, Field>();
  private readonly hidden = new Map<string, Field>();
  private readonly archived: Field | undefined;
  private readonly gone = new Map<number, Absence>();

  constructor(
    readonly object: SObject,
    private readonly number: number,
    private readonly tableCount: number,
    private readonly journal: Journal,
  ) {
    this.idOf = idMaker(object.keyPrefix);
    this.id = object.fields[0]!;
    const stored = [...object.fields, ...object.hiddenFields];
    this.columns = stored.map(() => []);
    this.fallbacks = stored.map((field) => (field.kind === "boolean" ? false : null));
    for (const field of object.fields) {
      this.byName.set(field.name, field).set(field.name.toLowerCase(), field);
      if (field.relationshipName) this.byRelationship.set(field.relationshipName.toLowerCase(), field);
    }
    for (const field of object.hiddenFields) this.hidden.set(field.name, field);
    this.archived = this.column("IsArchived");
  }

  /** A field as the org's own rules see it: also one that is hidden from the user. */
  column(name: string): Field | undefined {
    return this.field(name) ?? this.hidden.get(name);
  }

  field(name: string): Field | undefined {
    return this.byName.get(name) ?? this.byName.get(name.toLowerCase());
  }

  relationship(name: string): Field | undefined {
    return this.byRelationship.get(name.toLowerCase());
  }

  handle(slot: number): number {
    return slot * this.tableCount + this.number;
  }

  /** The slot of a handle, or -1 if it is not one of this table's records. */
  slotOf(handle: number): number {
    const slot = (handle - this.number) / this.tableCount;
    return Number.isInteger(slot) && slot >= 0 && slot < this.size ? slot : -1;
  }

  isLive(slot: number): boolean {
    return !this.gone.has(slot);
  }

  isArchived(slot: number): boolean {
    return this.archived !== undefined && this.get(slot, this.archived) === true;
  }

  isInBin(slot: number): boolean {
    return this.gone.get(slot) === "deleted";
  }

  /** Whether queryAll shows it. */
  isKept(slot: number): boolean {
    return this.gone.get(slot) !== "purged";
  }

  get(slot: number, field: Field): Cell {
    if (field === this.id) return this.handle(slot);
    return this.columns[field.position]![slot] ?? (this.fallbacks[field.position] as Cell);
  }

  /** Reads a field that the org's own rules know to exist. */
  read(slot: number, name: string): Cell {
    return this.get(slot, this.column(name)!);
  }

  set(slot: number, field: Field, cell: Cell): void {
    const old = this.get(slot, field);
    if (old === cell) return;
    this.journal.undo?.push(() => this.set(slot, field, old));
    this.columns[field.position]![slot] = cell;
    const index = this.indexes.get(field);
    if (!index) return;
    unlist(index, keyOf(field, old), slot);
    list(index, keyOf(field, cell), slot);
  }

  append(values: Map<Field, Cell>): number {
    const slot = this.size++;
    for (const [field, cell] of values) if (cell !== null) this.columns[field.position]![slot] = cell;
    for (const [field, index] of this.indexes) list(index, keyOf(field, this.get(slot, field)), slot);
    this.journal.undo?.push(() => this.gone.set(slot, "purged"));
    return slot;
  }

  /** Takes a record away, or with no absence brings it back. */
  setAbsence(slot: number, absence: Absence | undefined): void {
    const old = this.gone.get(slot);
    this.journal.undo?.push(() => this.setAbsence(slot, old));
    if (absence) this.gone.set(slot, absence);
    else this.gone.delete(slot);
    const flag = this.column("IsDeleted");
    if (flag) this.set(slot, flag, absence !== undefined);
  }

  /** The slots with this key (see keyOf), deleted ones included. The first use of a field indexes it. */
  bucket(field: Field, key: Cell): Bucket | undefined {
    if (field !== this.id) return (this.indexes.get(field) ?? this.buildIndex(field)).get(key);
    const slot = this.slotOf(key as number);
    return slot < 0 ? undefined : slot;
  }

  /** The live records whose field equals this value, as SOQL compares. */
  find(field: Field, cell: Cell): number[] {
    const bucket = this.bucket(field, keyOf(field, cell));
    if (bucket === undefined) return [];
    if (typeof bucket === "number") return this.isLive(bucket) ? [bucket] : [];
    return [...bucket].filter((slot) => this.isLive(slot));
  }

  private buildIndex(field: Field): Index {
    const index: Index = new Map();
    for (let slot = 0; slot < this.size; slot++) list(index, keyOf(field, this.get(slot, field)), slot);
    this.indexes.set(field, index);
    return index;
  }
}

function list(index: Index, key: Cell, slot: number): void {
  if (key === null) return;
  const bucket = index.get(key);
  if (bucket === undefined) index.set(key, slot);
  else if (typeof bucket === "number") index.set(key, new Set([bucket, slot]));
  else bucket.add(slot);
}

function unlist(index: Index, key: Cell, slot: number): void {
  const bucket = index.get(key);
  if (typeof bucket === "object" && bucket.size > 1) bucket.delete(slot);
  else index.delete(key);
}
