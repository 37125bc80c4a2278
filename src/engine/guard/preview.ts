import type { Run } from "../../ledger/run.js";
import { localDriver } from "../conduct/driver.js";
import { type Conducting, conductPasses } from "../conduct/passes.js";
import { planStep } from "../plan/plan-step.js";
import { targetOf } from "../targets/index.js";
import { openSession, stepContext } from "../tasks/session.js";

/**
 * Takes a checked run that has written nothing through a dry run of its own rows. Gives that dry run,
 * whose outcomes are in `ledger.preview(run.id)`. The run itself gains only plans and API calls.
 */
export async function previewRun(conducting: Conducting): Promise<Run> {
  const { session, run, halt } = conducting;
  // What an interrupted preview read from the org may be days old.
  await session.host.ledger.dropPreview(run.id);
  await planForBoth(conducting);
  const preview: Run = { ...run, dryRun: true, steps: structuredClone(run.steps), apiCalls: 0 };
  const host = { ...session.host, ledger: session.host.ledger.preview(run.id), contested: false };
  try {
    await conductPasses({
      ...conducting,
      session: await openSession(host, preview),
      run: preview,
      driver: localDriver(halt.signal),
    });
  } finally {
    run.apiCalls += preview.apiCalls;
  }
  return preview;
}

/** A plan that does not depend on the org is made once, in the run's own workspace, where the preview finds it. */
async function planForBoth({ session, org, halt }: Conducting): Promise<void> {
  for (const step of session.mapping.steps.values()) {
    const staged = await session.work.staged(step.index).get();
    if (staged === undefined || targetOf(step).traits(step).planReadsOrg) continue;
    const means = { org, log: session.host.log, signal: halt.signal, epochs: {} };
    await planStep(stepContext(session, step, means), staged);
  }
}
