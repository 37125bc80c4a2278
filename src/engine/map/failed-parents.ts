import type { Mapping } from "../../integration/mapping.js";
import type { Ledger } from "../../ledger/ledger.js";
import type { Failure, RunRow } from "../../ledger/outcome.js";
import type { MappedRow } from "./mapped-row.js";
import { showSought } from "./lookup-wording.js";
import { signature } from "./lookups.js";

/** Beyond this many failures of one object, their children are told only that no record was found. */
const MOST_REMEMBERED = 100_000;

interface FailedParent {
  reason: string;
  rootCause: string;
}

/** Tells a row whose lookup found nothing that the record it wanted failed in this very run. */
export class FailedParents {
  private readonly byObject = new Map<
    string,
    { epoch: string; failures: Promise<Map<string, FailedParent>> }
  >();

  constructor(
    private readonly ledger: Ledger,
    private readonly runId: string,
    private readonly mapping: Mapping,
  ) {}

  async explain(rows: MappedRow[], epochs: Record<string, string>): Promise<void> {
    for (const row of rows)
      for (const { error, lookupKey, field } of row.orphaned ?? []) {
        const { index, key } = lookupKey;
        const epoch = epochs[index.object.name];
        if (epoch === undefined) continue;
        const parent = (await this.failuresOf(index.object.name, epoch)).get(
          inPush(row.row, signature(index, key)),
        );
        if (parent === undefined) continue;
        const cause = `Its parent, ${showSought(lookupKey)}, failed ${parent.reason}`;
        if (error === undefined) {
          row.note = `${field} is optional, and was left blank. ${cause}`;
          continue;
        }
        error.code = "PARENT_FAILED";
        error.message = `${cause} Mend the parent, then retry.`;
        if (error === row.errors?.[0]) row.rootCause = parent.rootCause;
      }
  }

  private failuresOf(object: string, epoch: string): Promise<Map<string, FailedParent>> {
    const known = this.byObject.get(object);
    if (known?.epoch === epoch) return known.failures;
    const failures = this.read(object);
    this.byObject.set(object, { epoch, failures });
    return failures;
  }

  /** By the signature of each lookup that would have found the record. */
  private async read(object: string): Promise<Map<string, FailedParent>> {
    const parents = new Map<string, FailedParent>();
    const writers = [...this.mapping.steps.values()].filter((step) => step.object?.name === object);
    for (const step of writers) {
      const byRef = this.mapping.indexes.find(({ ref }) => ref === step.settings);
      for await (const failures of this.ledger.failures(this.runId, step)) {
        for (const failure of failures) {
          const { lookupKeys = [], ref } = failure;
          const named = byRef && ref !== undefined ? [signature(byRef, ref)] : [];
          for (const lookup of [...lookupKeys, ...named])
            parents.set(inPush(failure.row, lookup), failedParent(step.name, failure));
        }
        if (parents.size > MOST_REMEMBERED) return parents;
      }
    }
    return parents;
  }
}

/** In a load of pushes, a failure in another push is not one of this very run. */
const inPush = ({ push }: RunRow, lookup: string): string =>
  push === undefined ? lookup : `${push} ${lookup}`;

/** A grandchild names its parent and the first cause, without the whole chain between. */
function failedParent(step: string, { line, error, rootCause }: Failure): FailedParent {
  const place = `in step ${step}, line ${line}`;
  if (rootCause !== undefined)
    return { reason: `${place}: ${error.code}, after a failure ${rootCause}`, rootCause };
  const field = error.field === undefined ? "" : ` in ${error.field}`;
  const reason = `${place}: ${error.code}${field}: ${error.message}`;
  return { reason, rootCause: reason };
}
