import { dirname } from "node:path";
import { approveInProcess, type LocalHost } from "../../engine/in-process.js";
import { LOCAL_ORG } from "../../engine/org-name.js";
import type { Run } from "../../ledger/run.js";
import type { Broker } from "../../queue/broker.js";
import { readEnvironment } from "../environment.js";
import type { ExitCode } from "../exit.js";
import { announce, followHere, followQueued } from "../follow.js";
import { withRun } from "../ledgers.js";
import { withLocalHost } from "../local-host.js";
import { commandFor } from "../next-steps.js";
import { reportRun } from "../report-run.js";
import { prepareFolder } from "../result-files.js";

interface ApproveOptions {
  queue?: boolean;
  out?: string;
  json?: boolean;
}

export async function approve(id: string, options: ApproveOptions): Promise<ExitCode> {
  const { env } = await readEnvironment();
  await prepareFolder(options.out);
  return withRun(
    env,
    { id, queue: options.queue },
    (host, run) => approveHere(host, run, options),
    (broker, run) => approveQueued(broker, run, options),
  );
}

async function approveHere({ home }: LocalHost, run: Run, { out, json }: ApproveOptions): Promise<ExitCode> {
  // The run's credentials may be in the .env beside its integration.
  const { env, warnings } = await readEnvironment(run.file);
  const surroundings = { env: { ...env, LOADSTONE_HOME: home }, warnings };
  return withLocalHost(surroundings, run.org === LOCAL_ORG ? dirname(run.file) : undefined, async (host) => {
    const ended = await followHere(commandFor("retry", run, { queued: false }), (following) => {
      if (run.status === "held") announce("Approving run", run, host);
      return approveInProcess(host, run.id, following);
    });
    return reportRun(host.ledger, ended, { queued: false, out, json });
  });
}

async function approveQueued(broker: Broker, run: Run, { out, json }: ApproveOptions): Promise<ExitCode> {
  const { enqueueApproval } = await import("../../queue/approve.js");
  const approved = await enqueueApproval(broker, run);
  announce("Approved run", approved);
  return reportRun(broker.ledger, await followQueued(broker, approved), { queued: true, out, json });
}
