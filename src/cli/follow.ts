import type { Following, LocalHost } from "../engine/in-process.js";
import { LOCAL_ORG } from "../engine/org-name.js";
import type { Run } from "../ledger/run.js";
import type { Broker } from "../queue/broker.js";
import { describeOrg, type OrgIdentity, orgIdentity } from "../salesforce/identity.js";
import { withProgress } from "./progress.js";
import { stopSignal } from "./signals.js";
import { styled, tell, type Text, warn } from "./terminal.js";

type Announced = Pick<Run, "id" | "integration">;

/** Says which org a run goes to, and whether that is production. It has to come before the first write. */
export function announce(what: string, run: Announced, { orgName, env }: LocalHost): void {
  const where = orgName === LOCAL_ORG ? " against a new local org" : against(orgIdentity(env));
  tell([`${what} `, styled("bold", run.id), ` of ${run.integration}`, where]);
}

/** The org is unknown until a worker has started. */
export function announceQueued(what: string, run: Announced, org: OrgIdentity | undefined): void {
  tell([`${what} `, styled("bold", run.id), ` of ${run.integration} on the queue`, against(org)]);
}

function against(org: OrgIdentity | undefined): Text {
  if (org === undefined) return "";
  return [" against ", org.isProduction ? styled("yellow", describeOrg(org)) : describeOrg(org)];
}

/** Follows a run in this process. `resume` is the command that goes on with it. */
export function followHere(resume: string, start: (following: Following) => Promise<Run>): Promise<Run> {
  const signal = stopSignal(
    () => tell("Stopping once the requests in flight are answered. Press Ctrl-C again to stop at once."),
    `Stopped at once. The org may still save the requests and Bulk jobs that were under way; the next run or retry waits for them. To go on: ${resume}`,
  );
  return withProgress((onProgress) => start({ signal, onProgress }));
}

/** For a run that the engine makes: it is announced once it is known, which is before it writes. */
export function announcing(titleOf: (run: Run) => string, host: LocalHost, following: Following): Following {
  let announced = false;
  return {
    signal: following.signal,
    onProgress(run) {
      if (!announced) announce(titleOf(run), run, host);
      announced = true;
      following.onProgress?.(run);
    },
  };
}

/** Follows a run on the workers. Ctrl-C ends the waiting, and gives the run as it then is. */
export async function followQueued(broker: Broker, queued: Run): Promise<Run> {
  const { waitForRun } = await import("../queue/enqueue.js");
  const signal = stopSignal(() => tell("No longer waiting. The run stays with the workers."));
  if ((await broker.runs.getWorkersCount()) === 0)
    warn("No worker is connected, so the run waits. Start one with: loadstone worker DIR");
  let latest = queued;
  return withProgress((show) =>
    waitForRun(broker, queued.id, { signal, onProgress: (run) => show((latest = run)) }).catch(
      (error: unknown) => {
        if (signal.aborted) return latest;
        throw error;
      },
    ),
  );
}
