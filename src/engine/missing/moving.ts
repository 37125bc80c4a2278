import type { MissingStep } from "../../integration/mapping.js";
import type { StepContext } from "../tasks/session.js";

// A record can lie under one parent while its row names another. The retry of the first parent's document
// need not have that row, and would take the record for missing. So the first run notes such records.

const nameFor = (step: number): string => `${step}.moving`;

export async function noteMoving({ session, step }: StepContext<MissingStep>, ids: string[]): Promise<void> {
  if (ids.length > 0) await session.host.ledger.kept(session.run.id).put(nameFor(step.index), ids);
}

/** For a retry: the Ids that the run which first had its rows noted. */
export async function movingAtFirst({ session, step }: StepContext<MissingStep>): Promise<string[]> {
  const { run, host } = session;
  if (run.retry === undefined) return [];
  const { first } = await session.related();
  const summary = first?.steps.find(({ name }) => name === step.name);
  if (first === undefined || summary === undefined) return [];
  return (await host.ledger.kept(first.id).get<string[]>(nameFor(summary.index))) ?? [];
}
