import type { InboundStep } from "../../integration/mapping.js";
import type { Values } from "../../ledger/change.js";
import type { Outcome } from "../../ledger/outcome.js";
import type { FieldDescribe } from "../../salesforce/describe.js";
import type { OrgRecord } from "../../salesforce/org.js";
import type { MappedRow } from "../map/mapped-row.js";
import { showKey } from "../map/lookup-wording.js";
import { valueIn } from "../records/records.js";
import type { StepContext } from "../tasks/session.js";
import type { ExistingRecords } from "./existing.js";
import { identityOfRecord, markOf, type NamedIdentity } from "./identity.js";
import type { NewerBatch } from "./newer-outcomes.js";

/** A newer row's update of a field that the rows in hand go by. */
interface Renaming {
  id: string;
  isNewerThan: (row: MappedRow) => boolean;
}

/**
 * An old row names its record by a key that a newer row may have changed since. Left to itself it would
 * create a second record, or write to a stranger that has taken the key over.
 */
export class RenamedRecords {
  private readonly identities = new Map<MappedRow, NamedIdentity>();
  private readonly keyFields = new Set<FieldDescribe>();
  /** By the mark of one part of a key: the records that have given that value up. */
  private readonly renamings = new Map<string, Renaming[]>();
  /** The records that have those keys now, each with whether a newer row gave it its key. */
  private readonly isNewHolder = new Map<string, boolean>();

  constructor(
    private readonly context: StepContext<InboundStep>,
    rows: MappedRow[],
    private readonly existing: ExistingRecords,
  ) {
    for (const row of rows) {
      const identity = existing.identityOf(row);
      if (identity === undefined || "code" in identity) continue;
      if (identity.kind !== "key" && identity.kind !== "sought") continue;
      this.identities.set(row, identity);
      for (const field of identity.fields) this.keyFields.add(field);
      for (const mark of marksOfParts(identity)) this.renamings.set(mark, []);
      for (const { Id } of existing.at(identity)) this.isNewHolder.set(Id as string, false);
    }
  }

  note(outcome: Outcome, { isNewer }: NewerBatch): void {
    const { id, change } = outcome;
    if (id === undefined || (change?.action !== "updated" && change?.action !== "created")) return;
    const before: Values = change.before ?? {};
    for (const field of this.keyFields) {
      if (change.after?.[field.name] !== undefined && this.isNewHolder.has(id))
        this.isNewHolder.set(id, true);
      const former = before[field.name];
      if (former === undefined) continue;
      const isNewerThan = ({ row }: MappedRow): boolean => isNewer(outcome, row.number);
      this.renamings.get(markOf([field], [former]))?.push({ id, isNewerThan });
    }
  }

  /** Points rows at the records that had their keys, and reads those. Gives whether there was any such row. */
  async follow(except: Set<MappedRow>): Promise<boolean> {
    const suspects = [...this.identities]
      .filter(([row, identity]) => !except.has(row) && !this.hasLongStandingRecord(identity))
      .map(([row, identity]) => ({ row, identity, givenUp: this.givenUp(row, identity) }));
    // A change holds only the fields that differed, so the other parts of a key are read from the record.
    const withSeveralParts = suspects.filter(({ givenUp }) => givenUp.length > 1);
    const records = await this.read(new Set(withSeveralParts.flatMap(({ givenUp }) => givenUp.flat())));

    const followed: MappedRow[] = [];
    for (const { row, identity, givenUp } of suspects) {
      const ids = [...new Set(givenUp.flat())].filter((id) => hadKey(identity, givenUp, id, records.get(id)));
      if (ids.length > 1) refuse(row, identity, ids);
      if (ids.length !== 1) continue;
      this.point(row, ids[0] as string);
      followed.push(row);
    }
    if (followed.length > 0) await this.context.records.find(this.existing.searches(followed));
    return followed.length > 0;
  }

  /** A record that has had the key all along is the row's, also if a namesake has been renamed. */
  private hasLongStandingRecord(identity: NamedIdentity): boolean {
    return this.existing.at(identity).some(({ Id }) => !this.isNewHolder.get(Id as string));
  }

  /** For each part of the key, the Ids of the records that have given up the row's value since its turn. */
  private givenUp(row: MappedRow, identity: NamedIdentity): string[][] {
    return marksOfParts(identity).map((mark) =>
      (this.renamings.get(mark) ?? []).filter(({ isNewerThan }) => isNewerThan(row)).map(({ id }) => id),
    );
  }

  private async read(ids: Set<string>): Promise<Map<string, OrgRecord>> {
    const { step, records } = this.context;
    const found = new Map<string, OrgRecord>();
    if (ids.size === 0) return found;
    await records.find([
      {
        object: step.object.name,
        keyFields: step.object.fields.filter(({ name }) => name === "Id"),
        keys: [...ids].map((id) => [id]),
        select: ["Id", ...[...this.keyFields].map(({ name }) => name)],
        onRecord: (record) => found.set(record.Id as string, record),
      },
    ]);
    return found;
  }

  /** The row's key is then old data like any other, and is not written back. */
  private point(row: MappedRow, id: string): void {
    const { step } = this.context;
    this.existing.reassign(row, identityOfRecord(step, id));
    for (const cell of step.key) row.values[step.cells.indexOf(cell)] = undefined;
  }
}

function marksOfParts({ fields, values }: NamedIdentity): string[] {
  return fields.map((field, at) => markOf([field], [values[at] ?? null]));
}

/** Each part of the key has either been given up by the record, or is still on it. */
function hadKey(identity: NamedIdentity, givenUp: string[][], id: string, record?: OrgRecord): boolean {
  const marks = marksOfParts(identity);
  return identity.fields.every((field, at) => {
    if (givenUp[at]?.includes(id)) return true;
    return record !== undefined && markOf([field], [valueIn(record, field)]) === marks[at];
  });
}

function refuse(row: MappedRow, { fields, values }: NamedIdentity, ids: string[]): void {
  const message = `Newer rows have changed the key of ${ids.length} records that had ${showKey(fields, values)}, such as ${ids[0]} and ${ids[1]}. Give this row the present key of its record in the failed rows' file, and load that.`;
  row.errors = [{ code: "KEY_AMBIGUOUS", message, field: fields[0]?.name, value: values.join(", ") }];
}
