import { type FieldCell, type InboundStep, selfReferences } from "../../integration/mapping.js";
import { hasFailed, type Outcome, type RunRow } from "../../ledger/outcome.js";
import type { OrgRecord } from "../../salesforce/org.js";
import { mapRows } from "../map/map-rows.js";
import type { MappedRow } from "../map/mapped-row.js";
import type { StepContext } from "../session.js";
import type { Pass } from "../task.js";
import type { Journal, PlannedBatch } from "../workspace.js";
import { lockingCell } from "./address.js";
import { decide } from "./compare.js";
import { ExistingRecords } from "./existing.js";
import { type Group, groupLinks, groupRows } from "./groups.js";
import { asLinkError, fail, firstOutcome, wouldAnswer } from "./outcomes.js";
import { Rehearsal } from "./rehearsal.js";
import { skipSuperseded } from "./superseded.js";

export interface BatchToPrepare {
  planned: PlannedBatch;
  rows: RunRow[];
  /** For the link pass: what the main pass made of the rows, in their order. */
  earlier?: Outcome[];
}

/** The fields that a batch leaves to the link pass. */
function linkCells({ session, step }: StepContext<InboundStep>, planned: PlannedBatch): FieldCell[] {
  const deferred = session.mapping.order.find(({ index }) => index === step.step.index)?.deferred ?? [];
  const selves = planned.unlinked ? selfReferences(step) : [];
  return step.cells.filter((cell) => deferred.includes(cell.name) || selves.includes(cell));
}

/** Takes batches from rows to the writes that they need. It changes nothing in the org. */
export async function journalInbound(
  context: StepContext<InboundStep>,
  pass: Pass,
  batches: BatchToPrepare[],
): Promise<Journal[]> {
  const { step, session } = context;
  const toMap = batches.map(({ planned, rows, earlier }) => {
    const links = linkCells(context, planned);
    if (earlier !== undefined) return { cells: links, rows: savedRows(step, rows, earlier) };
    return {
      rows,
      cells: step.step.operation === "delete" ? step.key : step.cells.filter((cell) => !links.includes(cell)),
    };
  });
  const existing = new ExistingRecords(
    step,
    pass,
    toMap.flatMap(({ cells }) => cells),
  );
  const mapped = await mapRows(context, toMap, {
    when: pass === "main" ? step.when : undefined,
    alongside: (rows) => existing.searches(rows),
  });

  await session.failedParents.explain(mapped.flat(), context.epochs);
  if (session.run.retry !== undefined && pass === "main")
    await skipSuperseded(
      context,
      mapped.flat().map((row) => ({ row, ...identify(existing, row) })),
      // The link pass would bring back the fields that were left out here.
      batches.every(({ planned }) => linkCells(context, planned).length === 0),
    );

  const rehearsal = session.foresight && new Rehearsal(context, session.foresight);
  const journals = mapped.map((rows, at) => {
    const earlier = batches[at]?.earlier;
    const outcomes = earlier ?? rows.map((row) => firstOutcome(row, "unchanged"));
    const journal: Journal = { outcomes, owners: [], writes: [], payloads: [] };
    const groups = earlier
      ? groupLinks(rows, outcomes, existing)
      : groupRows(context, rows, outcomes, existing);
    const settle = settler(context, pass, journal, rehearsal);
    for (const group of groups)
      settle(group, rehearsal?.recordsFor(group, existing) ?? existing.at(group.address));
    return journal;
  });
  await rehearsal?.finish();
  return journals;
}

/** An insert links only the records that it made: those that were there already are not its to change. */
function savedRows({ step }: InboundStep, rows: RunRow[], earlier: Outcome[]): RunRow[] {
  const made = new Set(
    earlier.flatMap(({ outcome, id }, at) =>
      outcome === "created" || rows[at]?.savedAs !== undefined ? [id] : [],
    ),
  );
  return rows.flatMap((row, at) => {
    const outcome = earlier[at] as Outcome;
    const linkable =
      outcome.id !== undefined &&
      !hasFailed(outcome) &&
      (step.operation !== "insert" || made.has(outcome.id));
    return linkable ? { ...row, savedAs: outcome.id } : [];
  });
}

function identify(existing: ExistingRecords, row: MappedRow): { identity?: string; id?: string } {
  const address = row.admitted ? existing.addressOf(row) : undefined;
  if (address === undefined || "code" in address) return {};
  return { identity: address.identity, id: existing.at(address)[0]?.Id as string | undefined };
}

/** Gives a function that decides a group, and enters the decision in the journal. */
function settler(
  { step, session }: StepContext<InboundStep>,
  pass: Pass,
  journal: Journal,
  rehearsal: Rehearsal | undefined,
): (group: Group, records: OrgRecord[]) => void {
  const locking = step.cells.indexOf(lockingCell(step) as FieldCell);
  return (group, records) => {
    const { address, wanted, rows, places } = group;
    const owner = places.at(-1) as number;
    const outcome = journal.outcomes[owner] as Outcome;
    const saved = records.length > 0 && rows.some(({ row }) => row.savedAs === records[0]?.Id);
    let decision = decide(step, address, wanted, records, pass === "link" || saved);
    if (rehearsal !== undefined) decision = rehearsal.foresee(group, decision, records[0], outcome);

    if (pass === "main")
      for (const place of places.slice(0, -1))
        Object.assign(journal.outcomes[place] as Outcome, {
          outcome: "merged",
          mergedInto: outcome.number,
          note: `Merged into line ${outcome.line}, which has the same key.`,
        });
    if (decision.outcome === "failed") {
      fail(outcome, [pass === "link" ? asLinkError(decision.error) : decision.error]);
      outcome.wouldAnswer = wouldAnswer(
        session.mapping,
        step,
        (name) => wanted[step.cells.findIndex((cell) => cell.name === name)],
      );
      return;
    }
    if (pass === "main") [outcome.outcome, outcome.id] = [decision.outcome, decision.id];
    else if (decision.outcome === "updated" && outcome.outcome === "unchanged") outcome.outcome = "updated";
    if (decision.outcome === "unchanged") return void (outcome.note ??= decision.note);
    if (rehearsal !== undefined) return;
    if (typeof wanted[locking] === "string") decision.write.parent = wanted[locking];
    journal.writes.push(decision.write);
    journal.owners.push(owner);
  };
}
