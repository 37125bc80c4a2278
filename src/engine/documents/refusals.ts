import { UNKNOWN_VALUE } from "../../ledger/placeholders.js";
import { LONGEST_VALUE, type RowError } from "../../problems/error.js";
import { kindOf, MOST_KINDS, MOST_NODES, REFERENCE_START } from "../../salesforce/graph/job.js";
import { fail } from "../tasks/outcomes.js";
import type { PartWrite } from "./parts.js";
import { PENDING_ID } from "./pending.js";

/** Fails the rows whose writes one transaction cannot carry. A dry run has unknown values of its own, and keeps them. */
export function refuseUnsendable(writes: PartWrite[], dryRun: boolean): void {
  const byDocument = new Map<number, PartWrite[]>();
  for (const write of writes) {
    const others = byDocument.get(write.document);
    if (others === undefined) byDocument.set(write.document, [write]);
    else others.push(write);
  }
  for (const document of byDocument.values()) {
    const pendingIds = new Set<unknown>(document.map(({ pendingId }) => pendingId));
    const written = new Set<string>();
    for (const each of document) {
      leaveOutHeldReferences(each);
      const { id } = each.write;
      const isRepeated = id !== undefined && (written.has(id) || pendingIds.has(id));
      if (id !== undefined) written.add(id);
      const error = isRepeated ? WRITTEN_TWICE : valueFault(each, pendingIds, dryRun);
      if (error !== undefined) fail(each.outcome, [error]);
    }
    const tooLarge = sizeFault(document);
    if (tooLarge !== undefined) fail((document[0] as PartWrite).outcome, [tooLarge]);
  }
}

const WRITTEN_TWICE: RowError = {
  code: "DOCUMENT_UNSENDABLE",
  message:
    "Another step of this document writes the same record, and a transaction does not keep two writes in order. Give each record to one step, for example with when.",
};

function sizeFault(document: PartWrite[]): RowError | undefined {
  const code = "DOCUMENT_TOO_LARGE";
  const remedy = "None of it was sent. Load this document through steps without partOf.";
  if (document.length > MOST_NODES)
    return {
      code,
      message: `This row's document needs ${document.length} writes, and a transaction takes ${MOST_NODES}. ${remedy}`,
    };
  const kinds = document.length > MOST_KINDS ? new Set(document.map(kindOf)).size : 0;
  if (kinds <= MOST_KINDS) return undefined;
  return {
    code,
    message: `This row's document has ${kinds} pairs of object and operation, and a transaction takes ${MOST_KINDS}. ${remedy}`,
  };
}

/** An update need not send a text that the record has already. */
function leaveOutHeldReferences({ write, part, at }: PartWrite): void {
  if (write.action !== "update") return;
  const changed = part.journal.changes[at]?.after ?? {};
  for (const [name, value] of Object.entries(write.values))
    if (String(value).includes(REFERENCE_START) && !(name in changed)) delete write.values[name];
}

function valueFault(
  { write, object }: PartWrite,
  pendingIds: Set<unknown>,
  dryRun: boolean,
): RowError | undefined {
  const code = "DOCUMENT_UNSENDABLE";
  for (const field in write.values) {
    const value = write.values[field];
    if (typeof value !== "string") continue;
    if (value.includes(REFERENCE_START)) {
      const message = `Within a transaction, Salesforce takes ${REFERENCE_START} for a reference to another record. Change the text, for example with SUBSTITUTE(…, "${REFERENCE_START}", "@ {"), or write this field in a later step.`;
      return { code, message, field, value: value.slice(0, LONGEST_VALUE) };
    }
    const holdsPendingId = value.search(PENDING_ID) !== -1;
    const isLink =
      holdsPendingId &&
      pendingIds.has(value) &&
      object.fields.some(({ name, type }) => name === field && type === "reference");
    if ((holdsPendingId && !isLink) || (value === UNKNOWN_VALUE && !dryRun)) {
      const message = `${field} needs a value that a new record of this document gets only once it is saved. Take it from the source, or write this field in a later step.`;
      return { code, message, field };
    }
  }
  return undefined;
}
