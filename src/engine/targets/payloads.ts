import type { Data, Fields } from "../../formula/index.js";
import type { OutboundStep } from "../../integration/mapping.js";
import { IntegrationError } from "../../integration/mistake.js";
import type { Outcome } from "../../ledger/outcome.js";
import { carriesOldRows } from "../../ledger/run.js";
import { jsonOf } from "../../targets/json.js";
import { payloadBuilder, payloadError } from "../../targets/payload.js";
import { mapRows } from "../map/map-rows.js";
import type { MappedRow } from "../map/mapped-row.js";
import { fail, firstOutcome } from "../tasks/outcomes.js";
import type { StepContext } from "../tasks/session.js";
import { emptyJournal, type Journal } from "../workspace/workspace.js";
import { newerOutcomes, skippedFor } from "../write/newer-outcomes.js";
import type { BatchToPrepare, Sending, Target } from "./target.js";

/** What the targets that take payloads have in common. */
export const payloadTarget: Pick<Target<OutboundStep>, "estimate" | "prepare" | "preview"> = {
  estimate: () => ({ api: "none", calls: 0 }),
  prepare: (context, _pass, batches) => journalPayloads(context, batches),
  preview: () => Promise.resolve({ enter: showPayloads }),
};

/** A batch's payloads at a time. */
export async function* payloadsOf({ settings }: OutboundStep, sending: Sending): AsyncIterable<Fields[]> {
  if (settings.unset.target.length > 0) throw new IntegrationError(settings.unset.target);
  for await (const journal of sending.journals()) yield journal.payloads;
}

async function journalPayloads(
  context: StepContext<OutboundStep>,
  batches: BatchToPrepare[],
): Promise<Journal[]> {
  const { step, session } = context;
  const toMap = batches.map(({ rows }) => ({ rows, cells: step.cells }));
  const mapped = await mapRows(context, toMap, { when: step.when });
  await session.failedParents.explain(mapped.flat(), context.epochs);
  if (carriesOldRows(session.run)) await skipIfSentSince(context, mapped.flat());

  const build = payloadBuilder(step.cells.map(({ name }) => name));
  return mapped.map((rows) => {
    const journal = emptyJournal([]);
    for (const [place, row] of rows.entries()) {
      const key = keyOf(step, row);
      const outcome: Outcome = { ...firstOutcome(row, "sent"), key, identity: key };
      journal.outcomes.push(outcome);
      if (outcome.outcome !== "sent") continue;
      const payload = build(row.values as (Data | undefined)[]);
      const error = payloadError(payload, step.target);
      if (error !== undefined) fail(outcome, [error]);
      else {
        journal.payloads.push(payload);
        journal.owners.push(place);
      }
    }
    return journal;
  });
}

function showPayloads({ outcomes, owners, payloads }: Journal): void {
  for (const [at, place] of owners.entries())
    (outcomes[place] as Outcome).payload = jsonOf(payloads[at] as Fields);
}

/** A payload is delivered whole, so a newer one with the same key replaces it whole. */
async function skipIfSentSince(context: StepContext<OutboundStep>, rows: MappedRow[]): Promise<void> {
  const { step } = context;
  const byKey = new Map<string | undefined, MappedRow[]>();
  for (const row of rows) {
    const key = keyOf(step, row);
    if (key !== undefined) byKey.set(key, [...(byKey.get(key) ?? []), row]);
  }
  if (byKey.size === 0) return;
  for await (const { outcomes, isNewer, show } of newerOutcomes(context, ({ name }) => name === step.name))
    for (const outcome of outcomes.filter((candidate) => candidate.outcome === "sent"))
      for (const row of byKey.get(outcome.identity) ?? [])
        if (isNewer(outcome, row.row.number)) row.skipped ??= skippedFor(show(outcome));
}

/** The step's key, or else the Id of the Salesforce record that the row came from. */
function keyOf({ key, cells, settings }: OutboundStep, { values, row }: MappedRow): string | undefined {
  if (key.length === 0) {
    if (settings.reader.soql === undefined) return undefined;
    const id = Object.entries(row.data).find(([name]) => name.toLowerCase() === "id")?.[1];
    return typeof id === "string" ? id : undefined;
  }
  const parts = key.map((cell) => values[cells.indexOf(cell)] as Data | undefined);
  if (parts.some((part) => part === undefined || part === null)) return undefined;
  return parts.map((part) => (typeof part === "string" ? part : jsonOf(part as Data))).join(", ");
}
