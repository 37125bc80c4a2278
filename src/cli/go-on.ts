import type { Run } from "../ledger/run.js";
import type { Broker } from "../queue/broker.js";
import type { ExitCode } from "./exit.js";
import { announceQueued, followQueued } from "./follow.js";
import { type RunChoice, type RunInFiles, withRun } from "./ledgers.js";
import { reportRun } from "./report-run.js";
import { prepareFolder } from "./result-files.js";
import { workersOrg } from "./workers-org.js";

// What retry, undo and approve share: each goes on from an earlier run, here or on the workers.

export interface GoOnOptions extends RunChoice {
  out?: string;
  json?: boolean;
}

export async function goOnFrom<Options extends GoOnOptions>(
  id: string,
  options: Options,
  here: (found: RunInFiles, options: Options) => Promise<ExitCode>,
  queued: (broker: Broker, run: Run, options: Options) => Promise<ExitCode>,
): Promise<ExitCode> {
  await prepareFolder(options.out);
  return withRun(
    id,
    options,
    (found) => here(found, options),
    (broker, run) => queued(broker, run, options),
  );
}

interface Handover {
  title: string;
  enqueue: () => Promise<Run>;
}

/** Enqueues only if the workers write to the earlier run's org, and then waits and reports. */
export async function handToWorkers(
  broker: Broker,
  earlier: Run,
  { title, enqueue }: Handover,
  { org, out, json }: GoOnOptions,
): Promise<ExitCode> {
  const served = await workersOrg(broker, earlier);
  const submitted = await enqueue();
  announceQueued(title, submitted, served?.identity);
  return reportRun(broker.ledger, await followQueued(broker, submitted), { queued: true, org, out, json });
}
