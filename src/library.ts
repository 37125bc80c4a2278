import { dirname, resolve } from "node:path";
import type { CheckReport } from "./engine/check-report.js";
import type { LocalHost } from "./engine/in-process.js";
import type { Input } from "./engine/intake/input.js";
import type { Integration } from "./integration/integration.js";
import type { Environment } from "./integration/settings.js";
import { type Run, type RunSummary, summarise } from "./ledger/run.js";
import { LoadstoneError } from "./problems/error.js";
import type { Erasure, HistoryEntry } from "./history/entry.js";

export interface RunOptions {
  /** Credentials and settings. Default: `process.env`. `.env` is not read. */
  env?: Record<string, string | undefined>;
  /** The login in `.env.NAME`, or else the sf CLI's org of that alias. Default: the login in `env`. */
  org?: string;
  /** Runs against a new local org in place of Salesforce. Default false. */
  local?: boolean;
  /** Writes nothing, and counts what would happen. Default false. */
  dryRun?: boolean;
  /** Writes even if a guard's limit is passed. Default false. */
  approve?: boolean;
  /** Rows or a file, by step name, in place of that step's own source. */
  sources?: Record<string, string | { file: string } | { rows: unknown[] }>;
  /** The steps to run. Default: all. */
  only?: string[];
  /** Interrupts the run. `loadstone retry` goes on with it. */
  signal?: AbortSignal;
  onProgress?(summary: RunSummary): void;
}

type OrgChoice = Pick<RunOptions, "env" | "org">;

/** A run that was held, or could not start or finish. Rows that fail do not raise it: they are counted in the summary. */
export class RunError extends LoadstoneError {
  override name = "RunError";

  constructor(readonly summary: RunSummary) {
    const { code, message } = summary.error ?? reasonWithoutError(summary);
    super(code, message);
  }
}

function reasonWithoutError({ runId, held }: RunSummary): { code: string; message: string } {
  if (held === undefined) return { code: "RUN_STOPPED", message: "The run stopped." };
  const reasons = held.breaches.map(({ message }) => message).join(" ");
  return { code: "RUN_HELD", message: `Run ${runId} is held, and has written nothing. ${reasons}` };
}

function summaryOrError(run: Run): RunSummary {
  if (run.error !== undefined || run.status === "held") throw new RunError(summarise(run));
  return summarise(run);
}

export interface UndoOptions extends Pick<RunOptions, "env" | "org" | "dryRun" | "signal" | "onProgress"> {
  /** Also takes back what others have changed since. Default false. */
  force?: boolean;
}

/** Runs an integration file in this process, with its ledger under LOADSTONE_HOME. */
export function runIntegration(file: string, options: RunOptions = {}): Promise<RunSummary> {
  return withIntegration(file, options, async (host, integration) => {
    const { runInProcess } = await import("./engine/in-process.js");
    const { dryRun, approve, only, signal } = options;
    const run = await runInProcess(host, integration, {
      ...{ dryRun, approve, only, signal },
      inputs: inputsOf(options),
      onProgress: (progress) => options.onProgress?.(summarise(progress)),
    });
    return summaryOrError(run);
  });
}

/** Carries out a held run of the ledger under LOADSTONE_HOME. */
export async function approveRun(
  runId: string,
  options: Pick<RunOptions, "env" | "org" | "signal" | "onProgress"> = {},
): Promise<RunSummary> {
  const { approveInProcess } = await import("./engine/in-process.js");
  const run = await approveInProcess(await hostOfRun(runId, options), runId, {
    signal: options.signal,
    onProgress: (progress) => options.onProgress?.(summarise(progress)),
  });
  return summaryOrError(run);
}

/** Cancels a held run of the ledger under LOADSTONE_HOME, or asks one that is under way to stop. */
export async function cancelRun(runId: string, options: OrgChoice = {}): Promise<RunSummary> {
  const { cancelInProcess } = await import("./engine/in-process.js");
  return summarise(await cancelInProcess(await hostOfRun(runId, options), runId));
}

export interface HistoryOptions extends Pick<RunOptions, "env" | "org"> {
  /** Only rows of this object. Default: all. */
  object?: string;
}

/** What the runs under LOADSTONE_HOME did to the record with this key or Id, oldest first. */
export async function recordHistory(keyOrId: string, options: HistoryOptions = {}): Promise<HistoryEntry[]> {
  const { historyOf, recordQuery } = await import("./history/history.js");
  const { ledger, orgName } = await hostOf(await environmentOf(options));
  return historyOf(ledger, recordQuery(keyOrId, options.object, options.org && orgName));
}

/** Finds a record's values under LOADSTONE_HOME, and with `confirm` removes them for good. */
export async function eraseHistory(
  keyOrId: string,
  options: HistoryOptions & { confirm?: boolean } = {},
): Promise<Erasure> {
  const { recordQuery } = await import("./history/history.js");
  const { eraseRecord } = await import("./history/erase.js");
  const { ledger, orgName } = await hostOf(await environmentOf(options));
  return eraseRecord(
    ledger,
    recordQuery(keyOrId, options.object, options.org && orgName),
    options.confirm ?? false,
  );
}

/** `.env.NAME` is looked for beside `file`, and then in the working directory. */
async function environmentOf({ env = process.env, org }: OrgChoice, file = "."): Promise<Environment> {
  if (org === undefined) return env;
  return (await import("./engine/orgs/named-org.js")).withNamedOrg(env, org, [dirname(file), "."]);
}

async function hostOf(env: Environment, standIn = false): Promise<LocalHost> {
  const [{ localHost }, { createLog }] = await Promise.all([
    import("./engine/in-process.js"),
    import("./engine/log.js"),
  ]);
  return localHost(env, createLog(env, "warn"), standIn);
}

/** The run has to be found first, since a named org's login may be beside its integration. */
async function hostOfRun(runId: string, { env = process.env, org }: OrgChoice): Promise<LocalHost> {
  if (org === undefined) return hostOf(env);
  const [{ withOrgSettings }, { refuseOtherOrg }] = await Promise.all([
    import("./engine/orgs/named-org.js"),
    import("./engine/orgs/other-org.js"),
  ]);
  const { ledger, home } = await hostOf(await withOrgSettings(env, org, ["."]));
  const run = await ledger.getRun(runId);
  const host = await hostOf({ ...(await environmentOf({ env, org }, run?.file)), LOADSTONE_HOME: home });
  if (run !== undefined) refuseOtherOrg(run, host.orgName);
  return host;
}

/** Takes back a run of the ledger under LOADSTONE_HOME, as a new run. Conflicts are counted as failed rows. */
export async function undoRun(runId: string, options: UndoOptions = {}): Promise<RunSummary> {
  const { dryRun, force, signal } = options;
  const { undoInProcess } = await import("./engine/in-process.js");
  const run = await undoInProcess(await hostOfRun(runId, options), runId, {
    dryRun,
    force,
    signal,
    onProgress: (progress) => options.onProgress?.(summarise(progress)),
  });
  if (run.error !== undefined) throw new RunError(summarise(run));
  return summarise(run);
}

/** Checks an integration file against its sources and the org. Throws an IntegrationError with every mistake. */
export function checkIntegration(
  file: string,
  options: Pick<RunOptions, "env" | "org" | "local" | "sources" | "only"> = {},
): Promise<CheckReport> {
  return withIntegration(file, options, async (host, integration) =>
    (await import("./engine/check.js")).checkIntegration(host, integration, {
      only: options.only,
      inputs: inputsOf(options),
    }),
  );
}

/** The engine is loaded here and not at the top, so that `compileFormula` alone stays light. */
async function withIntegration<T>(
  file: string,
  options: RunOptions,
  work: (host: LocalHost, integration: Integration) => Promise<T>,
): Promise<T> {
  const { local } = options;
  if (local && options.org !== undefined)
    throw new LoadstoneError("USAGE", "local and org each name the org to use. Leave one out.");
  const [{ loadIntegration }, { withoutCredentials }] = await Promise.all([
    import("./integration/integration.js"),
    import("./salesforce/org.js"),
  ]);
  const env = await environmentOf(options, file);
  const integration = await loadIntegration(file, env);
  const org = local
    ? await (await import("./local-org/index.js")).startLocalOrg({ folder: integration.folder })
    : undefined;
  try {
    const hostEnv = org === undefined ? env : { ...withoutCredentials(env), ...org.env };
    return await work(await hostOf(hostEnv, local), integration);
  } finally {
    await org?.close();
  }
}

function inputsOf({ sources = {} }: RunOptions): Record<string, Input> {
  return Object.fromEntries(
    Object.entries(sources).map(([step, given]): [string, Input] => {
      const input = typeof given === "string" ? { file: given } : given;
      return [step, "file" in input ? { file: resolve(input.file) } : input];
    }),
  );
}
