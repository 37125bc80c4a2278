import { addCounts } from "../../ledger/outcome.js";
import type { Run } from "../../ledger/run.js";
import type { Session } from "../tasks/session.js";

/**
 * An overlay dies with its process, and the tasks that filled it would not be done again. So a dry run or
 * a guard's preview forgets what an earlier conductor did of it. Its rows and plans stay.
 */
export async function startAgain({ host, work }: Session, run: Run): Promise<void> {
  await work.forgetTasks();
  await host.ledger.forgetOutcomes(run.id);
  for (const step of run.steps) Object.assign(step, addCounts([]), { apiCalls: 0 });
}
