import { deletes } from "../../integration/integration.js";
import {
  deferredFields,
  type FieldCell,
  type InboundStep,
  isSelfLink,
  type Mapping,
  ownRecordLookups,
  type Pass,
  selfReferences,
} from "../../integration/mapping.js";
import type { Outcome } from "../../ledger/outcome.js";
import { carriesOldRows } from "../../ledger/run.js";
import type { OrgRecord } from "../../salesforce/org.js";
import { mapRows } from "../map/map-rows.js";
import type { MappedRow } from "../map/mapped-row.js";
import { fail, firstOutcome, lookupKeysOf } from "../tasks/outcomes.js";
import type { StepContext } from "../tasks/session.js";
import type { BatchToPrepare } from "../targets/target.js";
import type { Journal, PlannedBatch } from "../workspace/workspace.js";
import { noteBrought } from "./brought.js";
import { noteClearedLookups } from "./cleared-lookups.js";
import { fieldsToRead } from "./compare.js";
import { ExistingRecords } from "./existing.js";
import { Groups } from "./groups.js";
import { excuseHeldValues } from "./held-values.js";
import { valueOf } from "./identity.js";
import { JournalWriter } from "./journal-writer.js";
import { fieldsToRecreate } from "./kept-values.js";
import { giveWayToLaterSteps } from "./later-steps.js";
import { groupLinks, rowsToLink } from "./links.js";
import { giveWayToNewerData } from "./newer-data.js";
import { hasWriteRules } from "./write-rules.js";

/** Takes batches from rows to the writes that they need. It changes nothing in the org. */
export async function journalWrites(
  context: StepContext<InboundStep>,
  pass: Pass,
  batches: BatchToPrepare[],
): Promise<Journal[]> {
  const { step, session } = context;
  const toMap = batches.map(({ planned, rows, earlier }) => {
    const links = linkCells(context, planned);
    if (earlier !== undefined) return { rows: rowsToLink(rows, earlier), cells: links, later: [] };
    const cells = deletes(step.settings) ? step.key : step.cells.filter((cell) => !links.includes(cell));
    return { rows, cells, later: links };
  });
  const isOld = carriesOldRows(session.run);
  const compared = fieldsToRead(
    step,
    toMap.flatMap(({ cells }) => cells),
  );
  const select = deletes(step.settings) ? fieldsOfDeleted(session.mapping, step) : compared;
  const recent = pass === "main" ? session.recent : undefined;
  const existing = new ExistingRecords(step, {
    pass,
    select,
    evenIfFailed: isOld || pass === "link" || mayDelete(session.mapping),
    recent,
  });
  const mapped = await mapRows(context, toMap, {
    when: pass === "main" ? step.when : undefined,
    alongside: (rows) => existing.searches(rows),
    intercept: pass === "link" ? await session.keyMoves.atRowsTurn(context) : undefined,
  });

  existing.noteRead();
  for (const rows of mapped) for (const row of rows) existing.preferSaved(row);
  if (hasWriteRules(step)) mapped.forEach((rows, at) => markMakers(rows, batches[at] as BatchToPrepare));
  for (const rows of mapped) for (const row of rows) excuseHeldValues(step, row, existing);
  await session.failedParents.explain(mapped.flat(), context.epochs);
  if (isOld)
    await giveWayToNewerData(context, mapped.flat(), existing, (row) => toMap[row.batch]?.later ?? []);

  if (pass === "link") await giveWayToLaterSteps(context, mapped.flat());

  const journals = mapped.map((rows, at) => {
    const earlier = batches[at]?.earlier;
    const outcomes = earlier ?? rows.map((row) => firstOutcome(row, "unchanged"));
    noteBrought(step, rows, outcomes, toMap[at]?.later ?? []);
    const groups = earlier
      ? groupLinks(context, batches[at] as BatchToPrepare, rows, existing)
      : groupRows(context, rows, outcomes, existing);
    const writer = new JournalWriter(context, pass, outcomes);
    for (const group of groups.all()) writer.add(group, existing.at(group.identity));
    return writer.journal;
  });
  if (deletes(step.settings) && session.overlay === undefined) await noteClearedLookups(context, journals);
  return journals;
}

/** The fields that a batch leaves to the link pass. */
function linkCells({ session, step }: StepContext<InboundStep>, planned: PlannedBatch): FieldCell[] {
  const deferred = deferredFields(session.mapping, step);
  const selves = planned.unlinked
    ? selfReferences(step).filter((cell) => !planned.keepsValues || isSelfLink(step, cell))
    : [];
  return step.cells.filter((cell) => deferred.includes(cell.name) || selves.includes(cell));
}

/** Only then can a failed row's record go with a parent, which its retry has to be able to tell. */
function mayDelete({ integration }: Mapping): boolean {
  return integration.steps.some((step) => deletes(step) || step.missing?.action === "delete");
}

/** What a delete's change keeps of its record. */
function fieldsOfDeleted(mapping: Mapping, step: InboundStep): string[] {
  const forUndo = step.settings.operation === "delete" ? fieldsToRecreate(step.object) : [];
  return [...keysOfObject(mapping, step), ...forUndo.map(({ name }) => name)];
}

/** Every field by which some step of the integration identifies a record of this step's object. */
function keysOfObject({ integration, steps }: Mapping, step: InboundStep): string[] {
  const { object } = step;
  const soughtBy = [...steps.values()]
    .flatMap((other) => (other.kind === "org" && other.object === object ? ownRecordLookups(other) : []))
    .flatMap(({ index }) => index.keyFields.map(({ name }) => name));
  // The file's steps count even where they take no part in this run.
  const written = integration.steps
    .filter((other) => other.object?.toLowerCase() === object.name.toLowerCase())
    .flatMap(({ key }) => key.map((name) => name.toLowerCase()));
  const keys = object.fields.filter(
    ({ name, label, externalId }) =>
      externalId || written.includes(name.toLowerCase()) || written.includes(label.toLowerCase()),
  );
  return [...step.key.map(({ name }) => name), ...soughtBy, ...keys.map(({ name }) => name)];
}

/** Tells the rows that are still completing a record of their own making. */
function markMakers(mapped: MappedRow[], { rows, earlier = [] }: BatchToPrepare): void {
  const created = new Set(earlier.filter(({ outcome }) => outcome === "created").map(({ id }) => id));
  const resent = new Set(rows.filter(({ savedAs }) => savedAs !== undefined).map(({ number }) => number));
  for (const row of mapped) {
    if (created.has(row.row.savedAs)) row.made = "in this run";
    else if (resent.has(row.row.number)) row.made = "perhaps earlier";
  }
}

const soleId = (records: OrgRecord[]): string | undefined =>
  records.length === 1 ? (records[0]?.Id as string) : undefined;

/** A row that has failed by itself is left out, and spoils nothing for the others with its key. */
function groupRows(
  { step, session }: StepContext<InboundStep>,
  rows: MappedRow[],
  outcomes: Outcome[],
  existing: ExistingRecords,
): Groups {
  const groups = new Groups();
  for (const [place, row] of rows.entries()) {
    const outcome = outcomes[place] as Outcome;
    const identity = existing.identityOf(row);
    if (identity === undefined) continue;
    if ("code" in identity) {
      if (outcome.outcome === "unchanged") fail(outcome, [identity]);
    } else {
      outcome.identity = identity.mark;
      outcome.key = identity.kind === "new" ? undefined : identity.values.join(", ");
      if (row.skipped === undefined) outcome.meant = soleId(existing.at(identity));
      if (outcome.outcome === "unchanged") groups.add(identity, { row, outcome, place });
    }
    if (outcome.outcome === "failed")
      outcome.lookupKeys = lookupKeysOf(session.mapping, step, (name) => valueOf(step, row, name));
  }
  return groups;
}
