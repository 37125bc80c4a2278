import { errorsOf, type Outcome } from "../../ledger/outcome.js";
import type { RowError } from "../../problems/error.js";
import { ROLLED_BACK } from "../../salesforce/graph/job.js";
import { fail } from "../tasks/outcomes.js";
import { type Part, rowsOf } from "./parts.js";

/** The first row of a document that has a fault of its own. */
interface Guilty {
  part: Part;
  /** Where it is, and what is wrong with it. */
  cause: string;
}

const NO_PARENT = ["LOOKUP_NOT_FOUND", "PARENT_FAILED"];

/** Fails every row of each document that has a failed row. Only those at fault keep an error of their own. */
export function failDocuments(parts: Part[]): void {
  const guilty = new Map<number, Guilty>();
  for (const { part, outcome, document } of rowsOf(parts))
    if (outcome.outcome === "failed" && outcome.error?.code !== ROLLED_BACK.code && !guilty.has(document))
      guilty.set(document, { part, cause: causeOf(part, outcome) });
  if (guilty.size === 0) return;

  for (const { part, outcome, document } of rowsOf(parts)) {
    const culprit = guilty.get(document);
    if (culprit === undefined) continue;
    const own = ownErrors(part, outcome, culprit);
    // An Id on a failed row would tell a retry that the row has been saved.
    Object.assign(outcome, { id: undefined, change: undefined, mergedInto: undefined, note: undefined });
    if (own.length > 0) fail(outcome, own);
    else {
      const message = `Nothing of this row's document was saved, because it failed ${culprit.cause} Mend that, then retry.`;
      fail(outcome, [{ code: ROLLED_BACK.code, message }]);
      outcome.rootCause = culprit.cause;
    }
  }
}

function causeOf({ stepName, isMissing }: Part, { line, file, key, id, error }: Outcome): string {
  const { code, field, message } = error as RowError;
  const row = isMissing ? `record ${key ?? id}` : `${file === undefined ? "" : `${file}, `}line ${line}`;
  return `in step ${stepName}, ${row}: ${code}${field === undefined ? "" : ` in ${field}`}: ${message}`;
}

/** A line is not at fault for missing a parent that has failed. */
function ownErrors(part: Part, outcome: Outcome, culprit: Guilty): RowError[] {
  const isInherited = ({ code, field }: RowError): boolean =>
    code === ROLLED_BACK.code || (culprit.part !== part && field === part.link && NO_PARENT.includes(code));
  return errorsOf(outcome).filter((error) => !isInherited(error));
}
