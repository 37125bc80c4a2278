import { resolve } from "node:path";
import { runInProcess } from "../../engine/in-process.js";
import { filesOf } from "../../engine/intake/input.js";
import { chosenSteps } from "../../engine/intake/submit.js";
import { type Integration, loadIntegration } from "../../integration/integration.js";
import { newRunId } from "../../ledger/run.js";
import { orgIdentity, orgKey } from "../../salesforce/identity.js";
import { findFiles } from "../../sources/find-files.js";
import { withBroker } from "../broker.js";
import { readLedgerSettings, readSurroundings } from "../environment.js";
import type { ExitCode } from "../exit.js";
import { announce, announceQueued, followHere, followQueued } from "../follow.js";
import { withLocalHost } from "../local-host.js";
import { commandFor } from "../next-steps.js";
import { reportRun } from "../report-run.js";
import { prepareFolder } from "../result-files.js";
import { chosenSources, type SourceOptions } from "../sources-option.js";
import { workersOrg } from "../workers-org.js";

export interface RunOptions extends SourceOptions {
  org?: string;
  local?: boolean;
  dryRun?: boolean;
  approve?: boolean;
  queue?: boolean;
  out?: string;
  json?: boolean;
}

export async function run(file: string, options: RunOptions): Promise<ExitCode> {
  const { org, local, dryRun, approve, queue: queued = false, out, json } = options;
  const surroundings = await readSurroundings(org, file);
  const integration = await loadIntegration(file, surroundings.env);
  const chosen = chosenSources(options);
  const inputs = await filesRead(integration, options);
  await prepareFolder(out);
  const ledgerVariable = queued ? "REDIS_URL" : "LOADSTONE_HOME";
  const elsewhere = surroundings.env[ledgerVariable] !== (await readLedgerSettings(org))[ledgerVariable];
  const reporting = { queued, elsewhere, org, out, json, inputs };

  if (queued)
    return withBroker(surroundings.env, "warn", async (broker) => {
      const { enqueueRun, withOwnFiles } = await import("../../queue/enqueue.js");
      // The run says whose it is, so that the workers of another org refuse it whenever they start.
      const meantFor = org === undefined ? undefined : orgKey(surroundings.env);
      const served = await workersOrg(broker, { org: meantFor });
      const id = newRunId();
      const identity = org === undefined ? served?.identity : orgIdentity(surroundings.env);
      announceQueued("Run", { id, integration: integration.name }, identity);
      const submitted = await enqueueRun(broker, integration, {
        id,
        org: meantFor,
        trigger: "command",
        approve,
        only: chosen.only,
        inputs: withOwnFiles(integration, chosen),
      });
      return reportRun(broker.ledger, await followQueued(broker, submitted), reporting);
    });

  return withLocalHost(surroundings, local ? integration.folder : undefined, async (host) => {
    const planned = {
      id: newRunId(),
      integration: integration.name,
      file: integration.file,
      org: host.orgName,
    };
    const resume = dryRun ? "run it again" : commandFor("retry", planned, reporting);
    const ended = await followHere(resume, (following) => {
      announce(dryRun ? "Dry run" : "Run", planned, host);
      return runInProcess(host, integration, { ...chosen, ...following, id: planned.id, dryRun, approve });
    });
    return reportRun(host.ledger, ended, reporting);
  });
}

/** Only --out needs them. A file that is missing is the run's to report, with its other mistakes. */
async function filesRead(integration: Integration, options: RunOptions): Promise<string[]> {
  const patterns = [...chosenSteps(integration, chosenSources(options))].flatMap(([step, input]) =>
    input !== undefined && "file" in input ? input.file : (filesOf(step) ?? []),
  );
  if (options.out === undefined) return [];
  const found = await Promise.all(
    patterns.map((pattern) => findFiles(pattern, integration.folder).catch(() => [])),
  );
  return found.flat().map((name) => resolve(integration.folder, name));
}
