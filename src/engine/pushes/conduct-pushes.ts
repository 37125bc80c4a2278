import { isFinished, type Run } from "../../ledger/run.js";
import { LoadstoneError, messageOf } from "../../problems/error.js";
import { closeOut } from "../conduct/close-out.js";
import { type ConductOptions, conductRun } from "../conduct/conduct.js";
import { localDriver } from "../conduct/driver.js";
import { settleRun } from "../conduct/open-writes.js";
import type { Host } from "../host.js";
import { watchOrg } from "../tasks/watch.js";
import { Workspace } from "../workspace/workspace.js";
import { gather, type Gathered, type Gathering } from "./gather.js";
import { handOut } from "./hand-out.js";
import type { KeptDescribes } from "./kept-describes.js";
import { closeLoad, dissolve, type Load, openLoad, openLoadOf } from "./load.js";
import type { Push } from "./push.js";

export interface PushConductor extends Pick<ConductOptions, "onProgress"> {
  host: Host;
  describes: KeptDescribes;
  /** Stops the work, and leaves it for another conductor. Its reason is thrown. */
  signal: AbortSignal;
}

/** The runs behind the first, as the driver knows them. */
export interface Line extends Pick<Gathering, "behind"> {
  /** Whether someone may be ending this run while it waits. */
  isWithdrawn: (run: Run) => Promise<boolean>;
}

/** No row is at fault and every push would meet the same, so pushes wait these out. */
export function isOutage(error: unknown): error is LoadstoneError {
  return hasCode(error, ["ORG_UNAVAILABLE", "LOGIN_FAILED", "SESSION_EXPIRED", "SESSION_REJECTED"]);
}

/** What the org says to a query that outdated describes have led to. */
const isOutdated = (error: unknown): boolean => hasCode(error, ["INVALID_FIELD", "INVALID_TYPE"]);

function hasCode(error: unknown, codes: string[]): boolean {
  return error instanceof LoadstoneError && codes.includes(error.code);
}

/**
 * Takes the push that is first in line to its end, with those behind it that may share its load. It all happens in
 * this process. Gives the ids of the runs that it has ended. An outage is thrown, and leaves them to go on later.
 */
export async function conductPushes(conductor: PushConductor, first: Push, line: Line): Promise<string[]> {
  const { host, describes } = conductor;
  const { run } = first;
  if (run.steps.length > 0 || (await host.ledger.cancelRequested(run.id)))
    return conductAlone(conductor, run);

  const gathered = await tryToGather(conductor, first, line);
  if (gathered === undefined) describes.forget();
  else if (gathered.pushes.length > 1 && (await openLoad(host.ledger, gathered, line.isWithdrawn))) {
    const ended = await finishOpenLoad(conductor, run.integration);
    if (ended.length > 0) return ended;
  }
  return conductAlone(conductor, run);
}

/** Undefined after a fault. The push meets it again when it goes alone, and is closed with it. */
async function tryToGather(
  { host, describes, signal }: PushConductor,
  first: Push,
  { behind }: Line,
): Promise<Gathered | undefined> {
  const watch = watchOrg(host, first.run.id, { signal, log: host.log });
  try {
    return await gather({ host, describes, first, behind, org: watch.org, signal: watch.signal });
  } catch (error) {
    if (isOutage(error) || signal.aborted) throw error;
    host.log.warn(`could not look at the waiting pushes: ${messageOf(error)}`, { run: first.run.id });
    return undefined;
  } finally {
    first.run.apiCalls += watch.calls();
    await watch.close();
  }
}

async function conductAlone(conductor: PushConductor, run: Run): Promise<string[]> {
  const { ledger } = conductor.host;
  try {
    await conductHere(conductor, run, (error) => isOutage(error) || isOutdated(error));
  } catch (error) {
    if (!isOutdated(error)) throw error;
    conductor.describes.forget();
    // It is checked again, so that its error names the line of the file. That is too late once it has written.
    const open = (await ledger.getRun(run.id)) as Run;
    const steps = (await hasSent(conductor.host, run.id)) ? open.steps : [];
    await conductHere(conductor, { ...open, steps }, isOutage);
  }
  return [run.id];
}

async function conductHere(
  { host, describes, signal, onProgress }: PushConductor,
  run: Run,
  leavesOpen: ConductOptions["leavesOpen"],
): Promise<Run> {
  const halt = new AbortController();
  const options = { signal, halt, describes, leavesOpen, onProgress };
  const ended = await conductRun(host, run, localDriver(halt.signal), options);
  await describes.forgetIfOutdated(host.ledger, ended);
  return ended;
}

async function hasSent({ ledger }: Host, runId: string): Promise<boolean> {
  return (await new Workspace(ledger, runId).begunSends()).length > 0;
}

/** Ends the integration's load, if it has one. Gives the ids of the runs that have ended with it. */
export async function finishOpenLoad(conductor: PushConductor, integration: string): Promise<string[]> {
  const { host } = conductor;
  const { ledger } = host;
  const load = await openLoadOf(ledger, integration);
  if (load === undefined) return [];
  const carrier = await ledger.getRun(load.id);
  if (carrier === undefined) {
    await dissolve(ledger, integration, load);
    return [];
  }
  if (!(await conductCarrier(conductor, load, carrier))) return [];

  // The pushes get their outcomes once, so nothing of theirs may still be under way.
  await settleRun(host, load.id, () => host.org().with({ signal: conductor.signal }));
  await handOut(ledger, load, (await ledger.getRun(load.id)) as Run);
  await closeLoad(ledger, integration, load);
  return load.members.map(({ id }) => id);
}

/** False if the load broke down before it sent anything. Each push then goes alone, so only one that is at fault fails. */
async function conductCarrier(conductor: PushConductor, load: Load, carrier: Run): Promise<boolean> {
  const { host, describes, signal } = conductor;
  const { ledger } = host;
  try {
    await conductHere(conductor, carrier, () => true);
    return true;
  } catch (error) {
    const stopped = await ledger.getRun(load.id);
    if (signal.aborted || stopped === undefined || isFinished(stopped)) throw error;
    const isUnsent = !(await hasSent(host, load.id));
    if (isOutage(error)) {
      // Its pushes can then be cancelled while they wait.
      if (isUnsent) await dissolve(ledger, carrier.integration, load);
      throw error;
    }
    const code = error instanceof LoadstoneError ? error.code : "INTERNAL_ERROR";
    host.log.warn(`a load of ${load.members.length} pushes stopped: ${messageOf(error)}`, { code });
    describes.forget();
    if (isUnsent) await dissolve(ledger, carrier.integration, load, { alone: true });
    else await closeOut(ledger, stopped, { code, message: messageOf(error) });
    return !isUnsent;
  }
}
