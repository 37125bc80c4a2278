import type { Ledger } from "../../ledger/ledger.js";
import { isFinished, type Run } from "../../ledger/run.js";
import { openWrites, settleOpenWrites } from "../../salesforce/open-writes.js";
import type { Org } from "../../salesforce/org.js";
import { sendsDocuments, settleDocuments } from "../documents/stopped.js";
import type { Host } from "../host.js";
import { LOCAL_ORG } from "../org-name.js";
import { unfinishedSends, writeJobOf } from "../workspace/unfinished-sends.js";
import { Workspace } from "../workspace/workspace.js";
import { notesOfRound, OPEN_ROUND, type OpenRound } from "../write/send-writes.js";
import { closeAgain } from "./close-out.js";

/** The org of `--local` is new each time, so nothing that one run leaves there can meet another. */
export function writesToLastingOrg(run: Run): boolean {
  return !run.dryRun && run.org !== LOCAL_ORG;
}

/**
 * Makes sure that nothing which the integration's earlier runs have sent can still reach the org, and
 * then lists this run as one that may leave writes open.
 */
export async function settleEarlierRuns(host: Host, run: Run, org: () => Org): Promise<void> {
  if (!writesToLastingOrg(run)) return;
  const { ledger } = host;
  await listRunsOfFormat1(ledger, run.integration);
  const unsettled = ledger.unsettled(run.integration);
  for (const id of await unsettled.names()) {
    if (id === run.id) continue;
    if ((await ledger.getRun(id)) === undefined) await unsettled.remove(id);
    else await settleRun(host, id, org);
  }
  await unsettled.put(run.id, true);
}

/** Aborts or awaits a stopped run's Bulk jobs, and waits out its requests. It sends no row. */
export async function settleRun(
  { ledger, orgName, log }: Host,
  runId: string,
  org: () => Org,
): Promise<void> {
  const run = await ledger.getRun(runId);
  if (run === undefined || run.org !== orgName) return;
  const work = new Workspace(ledger, runId);
  const sends = await unfinishedSends(work, run);
  const isSettled = !(await ledger.unsettled(run.integration).get<boolean>(runId));
  if (sends.length > 0 && !isSettled)
    log.warn(`Run ${runId} stopped with writes under way. Finding out what became of them.`);
  for (const send of sends) {
    if (sendsDocuments(run, send)) {
      await settleDocuments(org(), work, run, send);
      continue;
    }
    const job = await writeJobOf(work, run, send);
    if (job === undefined) continue;
    const open = await job.notes.get<OpenRound>(OPEN_ROUND);
    if (open === undefined) await settleOpenWrites(org(), job, send.kind === "bulk" ? "bulk" : "rest");
    else
      await settleOpenWrites(
        org(),
        { ...job, writes: open.writes, notes: notesOfRound(job.notes, open.round) },
        "rest",
      );
  }
  if (isFinished(run)) await closeAgain(ledger, run);
  else if (run.underWay !== undefined) await ledger.saveRun({ ...run, underWay: undefined });
  await ledger.unsettled(run.integration).remove(runId);
}

/** What the org may still be saving for a run that has stopped, from the ledger alone. */
export async function writesUnderWay(ledger: Ledger, run: Run): Promise<Run["underWay"]> {
  if (!writesToLastingOrg(run)) return undefined;
  const work = new Workspace(ledger, run.id);
  const sends = await unfinishedSends(work, run);
  const open = await Promise.all(sends.map((send) => openWrites(work.notesOf(send))));
  const bulkJobs = open.flatMap((writes) => writes.bulkJobs);
  const requests = open.reduce((sum, writes) => sum + writes.requests, 0);
  return bulkJobs.length + requests > 0 ? { bulkJobs, requests } : undefined;
}

/** Format 1 kept no list of such runs, so it is made once. */
async function listRunsOfFormat1(ledger: Ledger, integration: string): Promise<void> {
  const state = ledger.state(integration);
  if (await state.get<boolean>("unsettledListed")) return;
  for (const run of await ledger.listRuns({ integration }))
    if (run.upgradedFrom === 1 && !isFinished(run) && run.steps.length > 0 && writesToLastingOrg(run))
      await ledger.unsettled(integration).put(run.id, true);
  await state.put("unsettledListed", true);
}
