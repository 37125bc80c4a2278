import { dirname } from "node:path";
import { approveInProcess } from "../../engine/in-process.js";
import { LOCAL_ORG } from "../../engine/org-name.js";
import { refuseOtherOrg } from "../../engine/orgs/other-org.js";
import type { Run } from "../../ledger/run.js";
import type { Broker } from "../../queue/broker.js";
import type { ExitCode } from "../exit.js";
import { announce, announceQueued, followHere, followQueued } from "../follow.js";
import { type RunChoice, type RunInFiles, withRun } from "../ledgers.js";
import { withLocalHost } from "../local-host.js";
import { commandFor } from "../next-steps.js";
import { reportRun } from "../report-run.js";
import { prepareFolder } from "../result-files.js";
import { workersOrg } from "../workers-org.js";

interface ApproveOptions extends RunChoice {
  out?: string;
  json?: boolean;
}

export async function approve(id: string, options: ApproveOptions): Promise<ExitCode> {
  await prepareFolder(options.out);
  return withRun(
    id,
    options,
    (found) => approveHere(found, options),
    (broker, run) => approveQueued(broker, run, options),
  );
}

async function approveHere(
  { run, surroundings }: RunInFiles,
  { org, out, json }: ApproveOptions,
): Promise<ExitCode> {
  return withLocalHost(
    await surroundings(),
    run.org === LOCAL_ORG ? dirname(run.file) : undefined,
    async (host) => {
      const ended = await followHere(commandFor("retry", run, { queued: false, org }), (following) => {
        refuseOtherOrg(run, host.orgName);
        if (run.status === "held") announce("Approving run", run, host);
        return approveInProcess(host, run.id, following);
      });
      return reportRun(host.ledger, ended, { queued: false, org, out, json });
    },
  );
}

async function approveQueued(
  broker: Broker,
  run: Run,
  { org, out, json }: ApproveOptions,
): Promise<ExitCode> {
  const { enqueueApproval } = await import("../../queue/approve.js");
  const served = await workersOrg(broker, run);
  const approved = await enqueueApproval(broker, run);
  announceQueued("Approved run", approved, served?.identity);
  return reportRun(broker.ledger, await followQueued(broker, approved), { queued: true, org, out, json });
}
