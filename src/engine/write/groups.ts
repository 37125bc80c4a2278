import type { Outcome } from "../../ledger/outcome.js";
import type { MappedRow } from "../map/mapped-row.js";
import type { Wanted } from "./compare.js";
import type { Identity } from "./identity.js";

/** A mapped row with its outcome, and that outcome's place in its batch. */
export interface Member {
  row: MappedRow;
  outcome: Outcome;
  place: number;
  /** Its values without those that a `write` rule holds back. Absent in a step that has no such rule. */
  permitted?: Wanted;
}

/** Rows of one batch that mean one record, in source order. */
export interface Group {
  identity: Identity;
  members: Member[];
}

export class Groups {
  private readonly byMark = new Map<string | number, Group>();

  add(identity: Identity, member: Member): void {
    const name = identity.mark ?? member.place;
    const group = this.byMark.get(name);
    if (group === undefined) this.byMark.set(name, { identity, members: [member] });
    else group.members.push(member);
  }

  all(): Iterable<Group> {
    return this.byMark.values();
  }
}

export const wantedBy = ({ row, permitted }: Member): Wanted => permitted ?? (row.values as Wanted);

/** A later value wins. A field that a later row leaves alone keeps the earlier row's value. */
export function mergeValues(members: Member[]): Wanted {
  return members
    .map(wantedBy)
    .reduce((earlier, later) => later.map((value, at) => (value === undefined ? earlier[at] : value)));
}
