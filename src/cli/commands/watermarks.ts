import { stepNamed } from "../../engine/intake/submit.js";
import { listWatermarks, resetWatermark } from "../../engine/intake/watermark.js";
import { lockIntegration } from "../../engine/conduct/lock.js";
import { type Integration, loadIntegration } from "../../integration/integration.js";
import type { Ledger } from "../../ledger/ledger.js";
import { isFinished } from "../../ledger/run.js";
import { LoadstoneError } from "../../problems/error.js";
import { NO_ORG, ORG_NAME, orgKey } from "../../salesforce/identity.js";
import { withBroker } from "../broker.js";
import { readLedgerSettings, readSurroundings } from "../environment.js";
import { EXIT, type ExitCode } from "../exit.js";
import { nearby, table } from "../layout.js";
import { fileLedger } from "../ledgers.js";
import { print, printJson, tell } from "../terminal.js";

interface WatermarksOptions {
  reset?: string;
  org?: string;
  queue?: boolean;
  json?: boolean;
}

export async function watermarks(file: string, options: WatermarksOptions): Promise<ExitCode> {
  // --org takes what the Org column shows, and failing that an org's name.
  const name = options.org !== undefined && ORG_NAME.test(options.org) ? options.org : undefined;
  const env = await readLedgerSettings(name, file);
  const integration = await loadIntegration(file, env);
  const host = fileLedger(env);
  const step = options.reset === undefined ? undefined : stepNamed(integration, options.reset).name;
  const where = options.queue ? "Redis" : `${nearby(host.home)} (for those of the workers, add --queue)`;

  async function work(ledger: Ledger): Promise<ExitCode> {
    if (step !== undefined) {
      const isListed = (await listWatermarks(ledger, integration.name)).some(({ org }) => org === name);
      const named = name === undefined || isListed ? undefined : await keyOfNamedOrg(name, file);
      const org = await reset(ledger, integration, step, named ?? options.org ?? host.orgName, where);
      (options.json ? tell : print)(
        `The next run of ${step}${org === NO_ORG ? "" : ` for ${org}`} reads its whole source.`,
      );
    }
    if (step === undefined || options.json) await show(ledger, integration, where, options.json);
    return EXIT.fine;
  }
  // A run that is under way would put the watermark back when it ends.
  if (options.queue)
    return withBroker(env, "warn", async ({ ledger }) => {
      const runs = step === undefined ? [] : await ledger.listRuns({ integration: integration.name });
      const open = runs.find((run) => !isFinished(run) && run.status !== "queued");
      if (open === undefined) return work(ledger);
      throw new LoadstoneError(
        "ALREADY_RUNNING",
        `Run ${open.id} is under way. Reset the watermark once it has ended.`,
      );
    });
  const release = step === undefined ? undefined : await lockIntegration(host.home, integration.name);
  return work(host.ledger).finally(release);
}

async function keyOfNamedOrg(name: string, file: string): Promise<string | undefined> {
  try {
    return orgKey((await readSurroundings(name, file)).env);
  } catch (error) {
    if (error instanceof LoadstoneError && error.code === "ORG_NOT_FOUND") return undefined;
    throw error;
  }
}

async function show(ledger: Ledger, { name }: Integration, where: string, json = false): Promise<void> {
  const found = (await listWatermarks(ledger, name)).map(({ step, org, watermark: { field, value } }) => {
    return { step, field, value, org };
  });
  if (json) printJson(found);
  else if (found.length === 0) tell(`${name} has no watermarks in ${where}.`);
  else
    print(
      ...table(
        ["Step", "Field", "Value", "Org"].map((title) => ({ title })),
        found.map(({ step, field, value, org }) => [step, field, value ?? "(none yet)", org]),
      ),
    );
}

/** Gives the org whose watermark it was. With no credentials at hand, that is the only one that has any. */
async function reset(
  ledger: Ledger,
  { name }: Integration,
  step: string,
  wanted: string,
  where: string,
): Promise<string> {
  const orgs = (await listWatermarks(ledger, name))
    .filter((entry) => entry.step === step)
    .map(({ org }) => org);
  const org = wanted === NO_ORG && orgs.length === 1 ? orgs[0] : orgs.find((other) => other === wanted);
  if (org === undefined)
    throw new LoadstoneError(
      "WATERMARK_NOT_FOUND",
      orgs.length === 0
        ? `${step} has no watermark in ${where}.`
        : `${step} has watermarks only for ${orgs.join(", ")}. Name one with --org.`,
    );
  await resetWatermark(ledger, name, step, org);
  return org;
}
