import type { Mapping } from "../../integration/mapping.js";
import type { Ledger } from "../../ledger/ledger.js";
import type { RowError } from "../../problems/error.js";
import type { MappedRow } from "./mapped-row.js";
import { showKey, signature } from "./lookups.js";

/** Beyond this many failures of one object, their children are told only that no record was found. */
const MOST_REMEMBERED = 100_000;

/** Tells a row whose lookup found nothing that the record it wanted failed in this very run. */
export class FailedParents {
  private readonly byObject = new Map<string, { epoch: string; reasons: Promise<Map<string, string>> }>();

  constructor(
    private readonly ledger: Ledger,
    private readonly runId: string,
    private readonly mapping: Mapping,
  ) {}

  async explain(rows: MappedRow[], epochs: Record<string, string>): Promise<void> {
    for (const row of rows)
      for (const { error, question, field } of row.orphaned ?? []) {
        const { index, key, values } = question;
        const epoch = epochs[index.object.name];
        const reason =
          epoch === undefined
            ? undefined
            : (await this.reasons(index.object.name, epoch)).get(signature(index, key));
        if (reason === undefined) continue;
        const cause = `Its parent, the ${index.object.name} with ${showKey(index.keyFields, values)}, failed ${reason}`;
        if (error === undefined) row.note = `${field} is optional, and was left blank. ${cause}`;
        else
          Object.assign(error, { code: "PARENT_FAILED", message: `${cause} Mend the parent, then retry.` });
      }
  }

  private reasons(object: string, epoch: string): Promise<Map<string, string>> {
    let known = this.byObject.get(object);
    if (known?.epoch !== epoch) this.byObject.set(object, (known = { epoch, reasons: this.read(object) }));
    return known.reasons;
  }

  private async read(object: string): Promise<Map<string, string>> {
    const reasons = new Map<string, string>();
    for (const { step } of [...this.mapping.steps.values()].filter(
      (writer) => writer.object?.name === object,
    ))
      for await (const failures of this.ledger.failures(this.runId, step)) {
        for (const { wouldAnswer = [], line, error } of failures)
          for (const question of wouldAnswer)
            reasons.set(question, `in step ${step.name}, line ${line}: ${rootCause(error)}`);
        if (reasons.size > MOST_REMEMBERED) return reasons;
      }
    return reasons;
  }
}

/** A grandchild names its parent's code and the first cause, without the whole chain between. */
function rootCause({ code, field, message }: RowError): string {
  if (code !== "PARENT_FAILED") return `${code}${field === undefined ? "" : ` in ${field}`}: ${message}`;
  const cause = /, failed (in step .*) Mend the parent, then retry\.$/s.exec(message)?.[1] ?? message;
  return cause.includes(": PARENT_FAILED, ")
    ? cause.slice(cause.indexOf("PARENT_FAILED, "))
    : `PARENT_FAILED, after a failure ${cause}`;
}
