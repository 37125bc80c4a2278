import type { ApiError } from "../connection/failures.js";
import { retryPause } from "../connection/waiting.js";
import { fullId } from "../ids.js";
import type { Org } from "../org.js";
import type { JobState } from "../writing/job-state.js";
import { hardDeleteRefused } from "../writing/row-errors.js";
import { settleRequests } from "../writing/settle.js";
import { planParts } from "./plan.js";
import { runPart } from "./submit.js";

/** The first, and one for each retry that a locked row gets. */
const MOST_JOBS = 9;
const MALFORMED: ApiError = { code: "MALFORMED_ID", message: "This is not a record Id", fields: [] };

/** REST has no hard delete, so these go by Bulk under either API, and so do their retries. */
export async function hardDelete(org: Org, state: JobState): Promise<void> {
  const { writes } = state.job;
  const rows = state.open().filter((row) => writes[row]!.action === "hardDelete");
  for (const row of rows)
    if (fullId(writes[row]!.id ?? "") === undefined) state.reject(row, [MALFORMED], state.routeOf(row));

  for (let jobs = 0; jobs < MOST_JOBS && state.open(rows).length > 0; jobs++) {
    if (jobs > 0) await org.wait(retryPause(jobs - 1, org.settings.retryMs));
    for (const part of planParts(state, state.open(rows))) {
      const refusal = await runPart(org, state, part);
      if (refusal?.errors.length === 0) throw refusal;
      if (refusal) for (const row of part.rows) state.fail(row, hardDeleteRefused(refusal.errors));
    }
    await settleRequests(org, state, "resend");
  }
  for (const row of state.open(rows)) state.fail(row, hardDeleteRefused([]));
}
