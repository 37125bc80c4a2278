import { dirname } from "node:path";
import { approveInProcess } from "../../engine/in-process.js";
import { LOCAL_ORG } from "../../engine/org-name.js";
import { refuseOtherOrg } from "../../engine/orgs/other-org.js";
import type { Run } from "../../ledger/run.js";
import type { Broker } from "../../queue/broker.js";
import type { ExitCode } from "../exit.js";
import { announce, followHere } from "../follow.js";
import { goOnFrom, type GoOnOptions, handToWorkers } from "../go-on.js";
import type { RunInFiles } from "../ledgers.js";
import { withLocalHost } from "../local-host.js";
import { commandFor } from "../next-steps.js";
import { reportRun } from "../report-run.js";

export function approve(id: string, options: GoOnOptions): Promise<ExitCode> {
  return goOnFrom(id, options, approveHere, approveQueued);
}

async function approveHere(
  { run, surroundings }: RunInFiles,
  { org, out, json }: GoOnOptions,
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

async function approveQueued(broker: Broker, run: Run, options: GoOnOptions): Promise<ExitCode> {
  const { enqueueApproval } = await import("../../queue/approve.js");
  return handToWorkers(
    broker,
    run,
    { title: "Approved run", enqueue: () => enqueueApproval(broker, run) },
    options,
  );
}
