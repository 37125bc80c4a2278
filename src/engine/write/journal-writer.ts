import { deletes } from "../../integration/integration.js";
import type { FieldCell, InboundStep, Index, Pass } from "../../integration/mapping.js";
import type { Outcome } from "../../ledger/outcome.js";
import type { RowError } from "../../problems/error.js";
import type { OrgRecord } from "../../salesforce/org.js";
import { failInPass, lookupKeysOf } from "../tasks/outcomes.js";
import type { StepContext } from "../tasks/session.js";
import { emptyJournal, type Journal, type MergedWrite } from "../workspace/workspace.js";
import { type Accepted, decide, fieldsSet, type Found, type Wanted } from "./compare.js";
import { noteDisagreements } from "./disagreement.js";
import { type Group, type Member, mergeValues, wantedBy } from "./groups.js";
import { valueOf } from "./identity.js";
import { movableIndexes, noteKeyMoves } from "./key-moves.js";
import { authorOf } from "./links.js";
import { lockingCell } from "./locking.js";
import { enterChange } from "./results.js";
import { applyWriteRules, byName, hasWriteRules } from "./write-rules.js";

/** Decides a batch's groups one by one, and enters the decisions in its journal. */
export class JournalWriter {
  readonly journal: Journal;
  private readonly lockingPlace: number;
  private readonly hasWriteRules: boolean;
  private readonly movable: Index[];

  constructor(
    private readonly context: StepContext<InboundStep>,
    private readonly pass: Pass,
    outcomes: Outcome[],
  ) {
    this.journal = emptyJournal(outcomes);
    this.lockingPlace = context.step.cells.indexOf(lockingCell(context.step) as FieldCell);
    this.hasWriteRules = hasWriteRules(context.step);
    this.movable = pass === "main" ? movableIndexes(context) : [];
  }

  /** The rows are merged if the merged record is acceptable. Otherwise each row that is at fault fails alone. */
  add({ identity, members }: Group, records: OrgRecord[]): void {
    const { step } = this.context;
    const id = records[0]?.Id;
    const saved = id !== undefined && members.some(({ row }) => row.row.savedAs === id);
    const found: Found = { identity, records, saved };

    let sound = members;
    let wanted = this.merge(sound, found);
    let decision = decide(step, found, wanted);
    if ("error" in decision && members.length > 1) {
      sound = members.filter((member) => this.passesAlone(found, member));
      if (sound.length === 0) return;
      wanted = this.merge(sound, found);
      decision = decide(step, found, wanted);
    }
    if ("error" in decision) for (const member of sound) this.refuse(member, decision.error);
    else this.accept(sound, found, wanted, decision);
  }

  private merge(members: Member[], { records }: Found): Wanted {
    if (this.hasWriteRules) applyWriteRules(this.context.step, members, records[0]);
    return mergeValues(members);
  }

  private passesAlone(found: Found, member: Member): boolean {
    const decision = decide(this.context.step, found, this.merge([member], found));
    if ("error" in decision) this.refuse(member, decision.error);
    return !("error" in decision);
  }

  private refuse({ row, outcome }: Member, error: RowError): void {
    const { step, session } = this.context;
    failInPass(outcome, this.pass, error);
    if (this.pass === "main")
      outcome.lookupKeys = lookupKeysOf(session.mapping, step, (name) => valueOf(step, row, name));
  }

  /** The last row carries the write, and the values that it changes. */
  private accept(
    members: Member[],
    found: Found,
    wanted: Wanted,
    { id, change, write, note }: Accepted,
  ): void {
    const { step } = this.context;
    const { journal, pass } = this;
    const carrier = members.at(-1) as Member;
    const setBy = (member: Member): string[] =>
      deletes(step.settings) ? [] : fieldsSet(step, wantedBy(member));
    const merged = members.slice(0, -1).map((member) => ({ place: member.place, sets: setBy(member) }));
    // A lone create sets what it sends, unless it leaves a blank to the field's default.
    if (write?.action !== "create" || merged.length > 0 || wanted.includes(null))
      change.sets = setBy(carrier);
    carrier.outcome.note ??= note;
    if (merged.length > 0 && pass === "main") noteDisagreements(step, members);
    if (this.movable.length > 0) noteKeyMoves(step, this.movable, members, found.records[0]);

    if (write === undefined) {
      enterChange(journal, pass, { owner: carrier.place, merged }, id, change);
      return;
    }
    const parent = wanted[this.lockingPlace];
    if (typeof parent === "string") write.parent = parent;
    if (merged.length > 0) {
      const author = pass === "link" ? authorOf(step, members, change) : undefined;
      journal.merged[journal.writes.length] = { ...this.mergedWrite(members, found, setBy), author };
    }
    journal.writes.push(write);
    journal.changes.push(change);
    journal.owners.push(carrier.place);
  }

  private mergedWrite(members: Member[], found: Found, setBy: (member: Member) => string[]): MergedWrite {
    const { identity, records, saved } = found;
    const rows = members.map((member) => {
      const values = byName(this.context.step, member.row.values as Wanted);
      return { place: member.place, sets: setBy(member), values };
    });
    if (identity.kind === "new") throw new Error("Rows with no identity are never merged.");
    const key = { ...identity, fields: identity.fields.map(({ name }) => name) };
    return { rows, found: { identity: key, record: records[0], saved, made: members[0]?.row.made } };
  }
}
