import { PENDING } from "../../formula/index.js";
import {
  type Cell,
  deferredFields,
  type InboundStep,
  type Lookup,
  ownLookups,
} from "../../integration/mapping.js";
import type { RunRow } from "../../ledger/outcome.js";
import { isPlaceholderId, placeholderId } from "../../ledger/placeholders.js";
import { fullId } from "../../salesforce/ids.js";
import type { Intercept } from "../map/evaluate-cell.js";
import { type LookupKey, signature } from "../map/lookups.js";
import { mapRows } from "../map/map-rows.js";
import type { MappedRow } from "../map/mapped-row.js";
import { BATCHES_PER_PREPARE } from "../task.js";
import type { StepContext } from "../tasks/session.js";
import { chunkName, type Staged } from "../workspace/workspace.js";
import { ExistingRecords } from "../write/existing.js";
import { type Accesses, AccessRecorder, type OwnLookup, type SurveyedRow } from "./accesses.js";
import { hash } from "./hashes.js";
import { findFutureOrphans } from "./orphans.js";
import { surveyCells, type SurveyCells } from "./survey-cells.js";

/** How a step's rows bear on each other, as hashes. Rows are named by their place in the source; 0 is "none". */
export interface Survey {
  identities: Float64Array;
  parents: Float64Array;
  accesses: Accesses;
  /** In a load of pushes: whose each row is. */
  pushes?: Int32Array;
}

/** One evaluation of a row. */
interface Evaluation extends SurveyedRow {
  parent?: string;
  mark?: string;
}

/** Undefined when there is nothing to learn: one batch has no neighbours, and only own lookups and unique values would split it. */
export async function surveyRows(
  context: StepContext<InboundStep>,
  staged: Staged,
): Promise<Survey | undefined> {
  const { step, session } = context;
  const cells = surveyCells(step, deferredFields(session.mapping, step));
  const keepsRowsTogether = cells.identifying.length > 0 || cells.parent !== undefined;
  const rowsInteract =
    cells.indexes.length > 0 ||
    ((cells.unique.length > 0 || cells.clearable !== undefined) && staged.rows > 1);
  const pushes = session.run.carries === undefined ? undefined : new Int32Array(staged.rows);
  const isOneBatch = staged.chunks <= 1 && pushes === undefined;
  if (!rowsInteract && (isOneBatch || !keepsRowsTogether)) return undefined;

  const identities = new Float64Array(staged.rows);
  const parents = new Float64Array(staged.rows);
  const recorder = new AccessRecorder(step, cells);
  let place = 0;
  for (let chunk = 0; chunk < staged.chunks; chunk += BATCHES_PER_PREPARE) {
    const count = Math.min(BATCHES_PER_PREPARE, staged.chunks - chunk);
    const batches = await Promise.all(
      Array.from({ length: count }, (_, at) => session.work.getRows([chunkName(step.index, chunk + at)])),
    );
    const evaluations = await evaluate(context, cells, batches, "blank");
    // What a row looks up, and which record it means, may be different once another row has been written.
    const unsure = cells.isPlainHierarchy ? [] : evaluations.filter(dependsOnMiss);
    const again =
      unsure.length === 0 ? [] : await evaluate(context, cells, [unsure.map(({ row }) => row.row)], "found");
    const alternatives = new Map(again.map((evaluation) => [evaluation.row.row, evaluation]));
    const orphans = await findFutureOrphans(
      context,
      cells,
      evaluations.map(({ row }) => row),
    );

    for (const evaluation of evaluations) {
      const alternative = alternatives.get(evaluation.row.row);
      const mark = evaluation.mark ?? alternative?.mark;
      if (mark !== undefined) identities[place] = hash(mark);
      if (evaluation.parent !== undefined) parents[place] = hash(evaluation.parent);
      if (pushes !== undefined) pushes[place] = evaluation.row.row.push ?? 0;
      if (rowsInteract) {
        const possible: SurveyedRow[] = alternative ? [evaluation, alternative] : [evaluation];
        for (const record of orphans.get(evaluation.row) ?? [])
          possible.push({ row: evaluation.row, lookups: NO_LOOKUPS, record, isFutureOrphan: true });
        recorder.add(place, identities[place] as number, possible);
      }
      place++;
    }
  }
  return { identities, parents, accesses: recorder.accesses, pushes };
}

/** A miss in a lone lookup for the row's own Id changes nothing else about the row. */
function dependsOnMiss({ lookups }: Evaluation): boolean {
  return lookups.some(({ missed, lookup, cell }) => missed && lookup.returns === 0 && !isLoneIdLookup(cell));
}

const isLoneIdLookup = (cell: Cell): boolean => cell.name === "Id" && cell.lookups.size === 1;

/** `missesAs` says what an own lookup that finds nothing gives: a blank, or an Id that stands for its future record. */
async function evaluate(
  context: StepContext<InboundStep>,
  cells: SurveyCells,
  batches: RunRow[][],
  missesAs: "blank" | "found",
): Promise<Evaluation[]> {
  const { step } = context;
  const { identifying, selfReading, parent, when } = cells;
  const parentKeys = new Map<MappedRow, string>();
  const ownLookupsOf = new Map<MappedRow, OwnLookup[]>();
  const needsAnswers = new Set([...identifying, ...selfReading, when]);

  const intercept: Intercept = ({ row, cell, lookup, lookupKey }, ask) => {
    if (cell === parent && !parentKeys.has(row)) parentKeys.set(row, lookupKey.key);
    if (!needsAnswers.has(cell)) return null;
    if (lookup.index.object !== step.object) return ask();
    const cannotExistYet = cells.isPlainHierarchy || lookupKey.values.some(isPlaceholderId);
    const answer = cannotExistYet ? undefined : ask();
    if (answer === PENDING) return answer;
    const made = ownLookupsOf.get(row) ?? [];
    ownLookupsOf.set(row, made);
    made.push({ cell, lookup, key: lookupKey.key, missed: answer === undefined });
    return answer === undefined && missesAs === "found" ? futureId(lookup, lookupKey) : answer;
  };

  const select = [...cells.indexes, ...cells.unique].flatMap(({ keyFields, ref }) =>
    ref === undefined ? keyFields.map(({ name }) => name) : [],
  );
  const existing = new ExistingRecords(step, { pass: "main", select, evenIfFailed: true });
  const toEvaluate = [...identifying, ...selfReading, ...(parent ? [parent] : [])];
  const mapped = await mapRows(
    context,
    batches.map((rows) => ({ rows, cells: toEvaluate })),
    {
      when,
      // A `when` that looks at the step's own records may give another verdict at the row's turn.
      admitsAll: when !== undefined && ownLookups(step, when).length > 0,
      intercept,
      alongside: cells.needsRecords && missesAs === "blank" ? (rows) => existing.searches(rows) : undefined,
    },
  );

  const parentPlace = step.cells.findIndex((cell) => cell === parent);
  return mapped.flat().map((row): Evaluation => {
    const found = existing.identityOf(row);
    const identity = found === undefined || "code" in found ? undefined : found;
    const parentKey = parentKeys.get(row) ?? row.values[parentPlace];
    return {
      row,
      lookups: ownLookupsOf.get(row) ?? NO_LOOKUPS,
      record: identity && existing.at(identity)[0],
      mark: identity?.mark,
      parent: typeof parentKey === "string" ? parentKey : undefined,
    };
  });
}

const NO_LOOKUPS: OwnLookup[] = [];

export function futureId({ returns }: Lookup, { index, key }: LookupKey): string | undefined {
  return returns === 0
    ? fullId(placeholderId(index.object.keyPrefix, hash(signature(index, key))))
    : undefined;
}
