import type { InboundStep, MissingStep } from "../../integration/mapping.js";
import { hasFailed, type RunRow } from "../../ledger/outcome.js";
import { mapRows } from "../map/map-rows.js";
import type { HashSet } from "../plan/hash-set.js";
import { lookupKeysOf } from "../tasks/outcomes.js";
import type { StepContext } from "../tasks/session.js";
import { ExistingRecords } from "../write/existing.js";
import { valueOf } from "../write/identity.js";
import type { Parents } from "./presence.js";
import { rowsOfStep } from "./rows.js";

/** The records that a step has loaded in this run. One whose row failed or was skipped was not carried. */
export async function addCarried(
  { session }: StepContext<MissingStep>,
  step: InboundStep,
  parents: Parents,
): Promise<void> {
  for await (const outcomes of session.host.ledger.outcomes(session.run.id, step))
    for (const outcome of outcomes)
      if (outcome.id !== undefined && !hasFailed(outcome)) parents.add(outcome.id);
}

/** The same for a step that has yet to write: the records that its rows have, and the lookups for those to come. */
export async function addToBeCarried(
  context: StepContext<MissingStep>,
  step: InboundStep,
  parents: Parents | undefined,
  awaited: HashSet,
  counts: (row: RunRow) => boolean = () => true,
): Promise<void> {
  const { mapping, work } = context.session;
  const soughtBy = mapping.indexes.flatMap(({ keyFields }) => keyFields);
  const cells = step.cells.filter((cell) => step.key.includes(cell) || soughtBy.includes(cell.field));
  for await (const batches of rowsOfStep(work, step.index)) {
    const existing = new ExistingRecords(step, { pass: "main", select: [], evenIfFailed: false });
    const mapped = await mapRows(
      { ...context, step },
      batches.map((rows) => ({ rows, cells })),
      { when: step.when, alongside: (rows) => existing.searches(rows) },
    );
    for (const row of mapped.flat()) {
      const identity = existing.identityOf(row);
      if (identity === undefined || "code" in identity) continue;
      const [record, twin] = existing.at(identity);
      if (record === undefined)
        for (const lookup of lookupKeysOf(mapping, step, (name) => valueOf(step, row, name)))
          awaited.add(lookup);
      else if (twin === undefined && counts(row.row)) parents?.add(record.Id as string);
    }
  }
}
