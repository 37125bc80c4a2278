import { resolve } from "node:path";
import { runInProcess } from "../../engine/in-process.js";
import { filesOf } from "../../engine/intake/input.js";
import { chosenSteps } from "../../engine/intake/submit.js";
import { type Integration, loadIntegration } from "../../integration/integration.js";
import { newRunId } from "../../ledger/run.js";
import { findFiles } from "../../sources/find-files.js";
import { withBroker } from "../broker.js";
import { readEnvironment } from "../environment.js";
import type { ExitCode } from "../exit.js";
import { announce, followHere, followQueued } from "../follow.js";
import { withLocalHost } from "../local-host.js";
import { commandFor } from "../next-steps.js";
import { reportRun } from "../report-run.js";
import { prepareFolder } from "../result-files.js";
import { chosenSources, type SourceOptions } from "../sources-option.js";

export interface RunOptions extends SourceOptions {
  local?: boolean;
  dryRun?: boolean;
  approve?: boolean;
  queue?: boolean;
  out?: string;
  json?: boolean;
}

export async function run(file: string, options: RunOptions): Promise<ExitCode> {
  const { local, dryRun, approve, queue: queued = false, out, json } = options;
  const surroundings = await readEnvironment(file);
  const integration = await loadIntegration(file, surroundings.env);
  const chosen = chosenSources(options);
  const inputs = await filesRead(integration, options);
  await prepareFolder(out);
  const ledgerVariable = queued ? "REDIS_URL" : "LOADSTONE_HOME";
  const elsewhere = surroundings.env[ledgerVariable] !== (await readEnvironment()).env[ledgerVariable];
  const reporting = { queued, elsewhere, out, json, inputs };

  if (queued)
    return withBroker(surroundings.env, "warn", async (broker) => {
      const { enqueueRun, withOwnFiles } = await import("../../queue/enqueue.js");
      const submitted = await enqueueRun(broker, integration, {
        trigger: "command",
        approve,
        only: chosen.only,
        inputs: withOwnFiles(integration, chosen),
      });
      announce("Run", submitted);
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
