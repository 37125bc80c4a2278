import { setTimeout as sleep } from "node:timers/promises";
import type { StepMapping } from "../../integration/mapping.js";
import { isFinished } from "../../ledger/run.js";
import type { Space } from "../../ledger/space.js";
import { LoadstoneError } from "../../problems/error.js";
import type { Host } from "../host.js";
import { settleRun, writesToLastingOrg } from "./open-writes.js";
import type { Conducting } from "./passes.js";

const POLL_MS = 100;

/** Claims are numbered, and only the highest counts. A number is given out once, so two runs cannot both take over. */
interface Claim {
  runId: string;
  integration: string;
  released?: boolean;
}

/**
 * Waits until no other run on this ledger may be creating records of the object, and keeps it so until
 * the returned function is called. Otherwise two runs could each find a key missing, and both create it.
 */
export async function claimObject(
  { session, run, org, halt }: Conducting,
  step: StepMapping,
  object: string,
): Promise<(() => Promise<void>) | undefined> {
  const { host, work } = session;
  const progress = work.claim(step.index);
  const earlier = await progress.get();
  if (!writesToLastingOrg(run) || earlier === "released") return undefined;
  const claims = host.ledger.claims(host.orgName, object);
  const own: Claim = { runId: run.id, integration: run.integration };

  let waitsFor: string | undefined;
  for (;;) {
    halt.signal.throwIfAborted();
    const { number, claim } = await highestClaim(claims);
    if (earlier === "held" && claim !== undefined && claim.runId !== run.id)
      throw new LoadstoneError(
        "RUN_OVERTAKEN",
        `The run was interrupted, and run ${claim.runId} may have created ${object} records since.`,
      );
    const holder = claim?.released || claim?.runId === run.id ? undefined : claim;
    if (holder !== undefined && (await isStillRunning(host, holder))) {
      if (waitsFor !== holder.runId)
        await work
          .paused()
          .put(
            `Waiting for run ${holder.runId} of ${holder.integration}, which is creating ${object} records.`,
          );
      waitsFor = holder.runId;
      await sleep(POLL_MS);
      continue;
    }
    if (holder !== undefined) await settleRun(host, holder.runId, org);
    if (!(await take(claims, number + 1, own))) continue;

    if (waitsFor !== undefined) await work.paused().remove();
    await progress.put("held");
    return async () => {
      await progress.put("released");
      await claims.put(String(number + 1), { ...own, released: true });
    };
  }
}

async function highestClaim(claims: Space): Promise<{ number: number; claim?: Claim }> {
  const number = Math.max(0, ...(await claims.names()).map(Number));
  return { number, claim: await claims.get<Claim>(String(number)) };
}

/** Old numbers are removed, so a slow run may create one again. It then finds a higher one, and has lost. */
async function take(claims: Space, number: number, claim: Claim): Promise<boolean> {
  if (!(await claims.create(String(number), claim))) return false;
  const names = await claims.names();
  if (names.some((name) => Number(name) > number)) return false;
  await claims.remove(...names.filter((name) => Number(name) < number));
  return true;
}

async function isStillRunning(host: Host, { runId, integration }: Claim): Promise<boolean> {
  const run = await host.ledger.getRun(runId);
  if (run === undefined || isFinished(run)) return false;
  const current = await host.ledger.state(integration).get<string>("current");
  return current === runId && (await host.isConducted(integration));
}
