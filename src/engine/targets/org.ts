import { creates, type Step } from "../../integration/integration.js";
import { type InboundStep, keyedById, ownRecordLookups } from "../../integration/mapping.js";
import { cellsReading } from "../../integration/order/needs.js";
import { FULL_REQUEST } from "../../salesforce/connection/request-size.js";
import { layOut } from "../plan/layout.js";
import { surveyReadsOrg } from "../plan/survey-cells.js";
import { surveyRows } from "../plan/survey.js";
import { BULK_FROM, BULK_JOB_WRITES } from "../task.js";
import { journalWrites } from "../write/journal.js";
import { sendWrites } from "../write/send-writes.js";
import type { Target } from "./target.js";

const CALLS_PER_BULK_JOB = 7;

export const orgTarget: Target<InboundStep> = {
  traits: (step) => ({
    label: step.object.name,
    sendsTogether: mayUseBulk(step.settings) ? "bulk" : "none",
    planReadsOrg: surveyReadsOrg(step),
    readsOwnWrites: cellsReading(step, step.object.name).length > 0,
    claims: createsByPlainKey(step) ? step.object.name : undefined,
  }),

  estimate({ settings }, rows) {
    if (mayUseBulk(settings) && (settings.api === "bulk" || rows >= BULK_FROM))
      return { api: "bulk", calls: Math.ceil(rows / BULK_JOB_WRITES) * CALLS_PER_BULK_JOB };
    return { api: "rest", calls: Math.ceil(rows / Math.min(FULL_REQUEST, settings.batchSize)) };
  },

  async layOut(context, staged) {
    const survey = await surveyRows(context, staged);
    return survey && layOut(survey, context.step.settings.batchSize);
  },

  prepare: journalWrites,
  send: sendWrites,
  // In a dry run, the context's records are the overlay.
  preview: sendWrites,
};

/** Bulk API 2.0 has no way to match a keyless insert to its result, or to pass these two settings. */
function mayUseBulk({ api, operation, key, assignmentRules, allowDuplicates }: Step): boolean {
  const isKeylessInsert = operation === "insert" && key.length === 0;
  return api !== "rest" && !assignmentRules && !allowDuplicates && !isKeylessInsert;
}

function createsByPlainKey(step: InboundStep): boolean {
  const keys = keyedById(step)
    ? ownRecordLookups(step).map(({ index }) => index.keyFields)
    : [step.key.map(({ field }) => field)];
  return (
    creates(step.settings) && keys.some((fields) => fields.length > 0 && !fields.some(({ unique }) => unique))
  );
}
