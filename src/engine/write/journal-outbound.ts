import type { Data } from "../../formula/index.js";
import type { OutboundStep } from "../../integration/mapping.js";
import type { RunRow } from "../../ledger/outcome.js";
import { jsonOf } from "../../targets/json.js";
import { payloadBuilder, payloadError } from "../../targets/payload.js";
import type { TargetSettings } from "../../targets/settings.js";
import { mapRows } from "../map/map-rows.js";
import type { MappedRow } from "../map/mapped-row.js";
import type { StepContext } from "../session.js";
import type { Journal } from "../workspace.js";
import { fail, firstOutcome } from "./outcomes.js";
import { skipSuperseded } from "./superseded.js";

/** Takes batches from rows to payloads. */
export async function journalOutbound(
  context: StepContext<OutboundStep>,
  batches: RunRow[][],
): Promise<Journal[]> {
  const { step, session } = context;
  const mapped = await mapRows(
    context,
    batches.map((rows) => ({ rows, cells: step.cells })),
    { when: step.when },
  );
  await session.failedParents.explain(mapped.flat(), context.epochs);
  if (session.run.retry !== undefined)
    await skipSuperseded(
      context,
      mapped.flat().map((row) => ({ row, identity: keyOf(step, row) })),
    );

  const build = payloadBuilder(step.cells.map(({ name }) => name));
  return mapped.map((rows) => {
    const journal: Journal = { outcomes: [], owners: [], writes: [], payloads: [] };
    for (const row of rows) {
      const outcome = firstOutcome(row, "sent");
      outcome.key = outcome.identity = keyOf(step, row);
      const place = journal.outcomes.push(outcome) - 1;
      if (outcome.outcome !== "sent") continue;
      const payload = build(row.values as (Data | undefined)[]);
      const error = payloadError(payload, step.step.target as TargetSettings);
      if (error !== undefined) fail(outcome, [error]);
      else if (session.run.dryRun) outcome.changes = [{ field: "payload", to: jsonOf(payload) }];
      else {
        journal.payloads.push(payload);
        journal.owners.push(place);
      }
    }
    return journal;
  });
}

/** The step's key, or else the Id of the Salesforce record that the row came from. */
function keyOf({ key, cells, step }: OutboundStep, { values, row }: MappedRow): string | undefined {
  if (key.length === 0) {
    const id =
      "soql" in step.source
        ? Object.entries(row.data).find(([name]) => name.toLowerCase() === "id")?.[1]
        : undefined;
    return typeof id === "string" ? id : undefined;
  }
  const parts = key.map((cell) => values[cells.indexOf(cell)] as Data | undefined);
  if (parts.some((part) => part === undefined || part === null)) return undefined;
  return parts.map((part) => (typeof part === "string" ? part : jsonOf(part as Data))).join(", ");
}
