import { documentSteps } from "../../integration/documents.js";
import type { InboundStep, Mapping } from "../../integration/mapping.js";
import type { Outcome } from "../../ledger/outcome.js";
import { MOST_GRAPHS, MOST_NODES } from "../../salesforce/graph/job.js";
import { type Part, writesOf } from "../documents/parts.js";
import { prepareDocuments } from "../documents/prepare.js";
import { enterDocuments } from "../documents/results.js";
import { lookupKeysOf } from "../tasks/outcomes.js";
import type { StepContext } from "../tasks/session.js";
import { orgTarget } from "./org.js";
import type { Delivery, Sending, Target } from "./target.js";

/** The org, for the steps that `partOf` joins. The tasks are the first step's, and their journals have a part for each. */
export const documentTarget: Target<InboundStep> = {
  traits: (step) => ({
    ...orgTarget.traits(step),
    sendsTogether: "none",
    planReadsOrg: true,
    // Rows that bear on each other are in one document.
    readsOwnWrites: false,
  }),
  estimate: ({ settings }, rows) => ({
    api: "rest",
    calls: Math.ceil(rows / (settings.partOf === undefined ? MOST_GRAPHS : MOST_NODES)),
  }),
  prepare: (context, _pass, batches) => prepareDocuments(context, batches),
  send: sendDocuments,
  // In a dry run, the context's records are the overlay.
  preview: sendDocuments,
};

async function sendDocuments(
  { session, step, records }: StepContext<InboundStep>,
  sending: Sending,
): Promise<Delivery> {
  const { mapping } = session;
  const { notes, resumed } = sending;
  let prepared: Part[] = [];
  for await (const journal of sending.journals()) prepared = journal.parts ?? [];
  const writes = writesOf(prepared, mapping.described);
  const assignmentRules = documentSteps(mapping.steps, step).some(({ settings }) => settings.assignmentRules);
  const results =
    writes.length === 0 ? [] : await records.writeDocuments({ writes, assignmentRules, notes, resumed });
  return {
    enter({ parts = [] }) {
      enterDocuments(parts, parts === prepared ? writes : writesOf(parts, mapping.described), results);
      for (const part of parts) noteUnsavedRecords(mapping, part);
    },
  };
}

/** Lets the rows of later steps say why they find no such record. */
function noteUnsavedRecords(mapping: Mapping, { step, journal }: Part): void {
  for (const [at, { action, values }] of journal.writes.entries()) {
    const outcome = journal.outcomes[journal.owners[at] as number] as Outcome;
    if (action === "create" && outcome.outcome === "failed")
      outcome.lookupKeys = lookupKeysOf(
        mapping,
        mapping.steps.get(step) as InboundStep,
        (name) => values[name],
      );
  }
}
