import type { InboundStep } from "../../integration/mapping.js";
import type { Change, Outcome } from "../../ledger/outcome.js";
import type { OrgRecord } from "../../salesforce/org.js";
import { type Foreseen, type Foresight, isImagined } from "../map/foresight.js";
import type { StepContext } from "../session.js";
import { changesOf, type Decision, missingRequired } from "./compare.js";
import type { ExistingRecords } from "./existing.js";
import type { Group } from "./groups.js";

/** What a dry run does in place of writing: it notes the changes, and tells later steps of the records. */
export class Rehearsal {
  private readonly foreseen: Foreseen[] = [];

  constructor(
    private readonly context: StepContext<InboundStep>,
    private readonly foresight: Foresight,
  ) {}

  recordsFor({ address }: Group, existing: ExistingRecords): OrgRecord[] {
    const [first] = address.values;
    if (address.fields[0]?.name === "Id" && isImagined(first)) return [{ Id: first }];
    const created =
      address.identity === undefined
        ? undefined
        : this.foresight.created(this.context.step, address.identity);
    const records = created === undefined ? existing.at(address) : [{ ...created.values, Id: created.id }];
    return records.filter(({ Id }) => !this.foresight.isDeleted(Id));
  }

  foresee({ rows }: Group, decision: Decision, record: OrgRecord | undefined, outcome: Outcome): Decision {
    if (decision.outcome === "deleted") this.foresight.delete(decision.id as string);
    if (!("write" in decision) || decision.outcome === "deleted") return decision;
    const { step } = this.context;
    const unforeseen = rows.flatMap((row) => row.unforeseen ?? []);
    const error = missingRequired(step, decision.write, unforeseen);
    if (error !== undefined) return { outcome: "failed", error };

    const changes: Change[] = [
      ...changesOf(step, decision.write, record).map((change) =>
        isImagined(change.to) ? { ...change, to: "(a new record)" } : change,
      ),
      ...unforeseen.map((field) => ({ field, to: "(known once its parent exists)" })),
    ];
    outcome.changes = [...(outcome.changes ?? []), ...changes];
    const id = decision.id ?? this.foresight.newId(step.object);
    this.foreseen.push({ id, values: { ...decision.write.values } });
    return { ...decision, id };
  }

  finish(): Promise<void> {
    return this.foresight.add(this.context.step, this.foreseen, this.context.org);
  }
}
