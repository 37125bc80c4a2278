import { isOfOrg } from "../../engine/orgs/other-org.js";
import type { Ledger } from "../../ledger/ledger.js";
import { addCounts } from "../../ledger/outcome.js";
import { type Run, summarise } from "../../ledger/run.js";
import { withCommas } from "../../problems/counts.js";
import { LoadstoneError } from "../../problems/error.js";
import { NO_ORG, orgKey } from "../../salesforce/identity.js";
import { withBroker } from "../broker.js";
import { readSurroundings } from "../environment.js";
import { EXIT, type ExitCode } from "../exit.js";
import { moment, nearby, table } from "../layout.js";
import { asItStands, fileLedger, looksInRedis, type RunChoice, withRun } from "../ledgers.js";
import { reportRun } from "../report-run.js";
import { prepareFolder } from "../result-files.js";
import { STATUS_STYLES } from "../show-run.js";
import { print, printJson, styled, tell, type Text, warn } from "../terminal.js";

interface RunsOptions extends RunChoice {
  limit: number;
  out?: string;
  json?: boolean;
}

type Listed = Run & { ledger: "files" | "redis" };

export async function runs(id: string | undefined, options: RunsOptions): Promise<ExitCode> {
  if (id === undefined) return list(options);
  const { org, out, json } = options;
  async function show(ledger: Ledger, run: Run, queued: boolean): Promise<ExitCode> {
    await prepareFolder(out);
    if (!json) print(...heading(run));
    return reportRun(ledger, run, { queued, org, out, json, lookedUp: true });
  }
  return withRun(
    id,
    options,
    ({ host, run }) => show(host.ledger, run, false),
    ({ ledger }, run) => show(ledger, run, true),
  );
}

function heading(run: Run): Text[] {
  const cause = run.retry === undefined ? run.trigger : `retry of ${run.retry.of}`;
  const org = run.org === undefined || run.org === NO_ORG ? "" : `, org ${run.org}`;
  return [
    [styled("bold", run.integration), ` (${nearby(run.file)})`],
    `Started ${moment(run.createdAt)} by ${cause}${org}`,
  ];
}

async function list({ limit, org, queue, out, json }: RunsOptions): Promise<ExitCode> {
  if (out !== undefined) throw new LoadstoneError("USAGE", "--out needs a run: loadstone runs RUN --out DIR");
  const { env } = await readSurroundings(org);
  async function newestIn(ledger: Ledger): Promise<Run[]> {
    if (org === undefined) return ledger.listRuns({ limit });
    return (await ledger.listRuns()).filter((run) => isOfOrg(run, orgKey(env))).slice(0, limit);
  }
  const host = fileLedger(env);
  const found: Listed[] = [];
  for (const run of await newestIn(host.ledger))
    found.push({ ...(await asItStands(host, run)), ledger: "files" });
  try {
    if (looksInRedis(env, queue))
      for (const run of await withBroker(env, "warn", ({ ledger }) => newestIn(ledger)))
        found.push({ ...run, ledger: "redis" });
  } catch (error) {
    if (queue || !(error instanceof LoadstoneError)) throw error;
    warn(`The workers' runs are not listed. ${error.message}`);
  }
  const newest = found.sort((a, b) => b.createdAt - a.createdAt).slice(0, limit);

  if (json)
    printJson(
      newest.map((run) => {
        const { trigger, ledger, createdAt } = run;
        return { ...summarise(run), trigger, ledger, createdAt: new Date(createdAt).toISOString() };
      }),
    );
  else if (newest.length === 0)
    tell(
      `There are no runs${org === undefined ? "" : ` of ${org}`} in ${nearby(host.home)}${looksInRedis(env, queue) ? " or in Redis" : ""}.`,
    );
  else print(...runsTable(newest));
  return EXIT.fine;
}

function runsTable(listed: Listed[]): Text[] {
  const numbers = ["Rows", "Failed", "Calls"].map((title) => ({ title, right: true }));
  return table(
    [
      { title: "Run (UTC date-time)" },
      { title: "Integration" },
      { title: "Status" },
      ...numbers,
      { title: "" },
    ],
    listed.map((run) => {
      const { failed, unknown } = addCounts(run.steps);
      const notes = [
        run.dryRun && "dry run",
        run.trigger !== "command" && run.trigger,
        run.org === "local" ? "local" : run.orgAlias,
      ];
      return [
        ...[run.id, run.integration, styled(STATUS_STYLES[run.status], run.status)],
        ...[run.steps.reduce((sum, { rows }) => sum + rows, 0), failed + unknown, run.apiCalls].map(
          withCommas,
        ),
        styled("dim", [...notes, run.ledger === "redis" && "workers"].filter(Boolean).join(", ")),
      ];
    }),
  );
}
