import { Readable } from "node:stream";
import type { FastifyInstance, FastifyRequest } from "fastify";
import type { Ledger } from "../ledger/ledger.js";
import { isFinished, type Run } from "../ledger/run.js";
import { LoadstoneError } from "../problems/error.js";
import type { Broker } from "../queue/broker.js";
import { type Cause, groupFailures } from "../reports/causes.js";
import { type Preview, previewChanges } from "../reports/changes.js";
import { failedCsv } from "../reports/failed-csv.js";
import { type FieldSummary, summariseFields } from "../reports/fields.js";
import { asReported } from "../reports/held.js";
import { resultsCsv } from "../reports/results-csv.js";
import { queryValues, runJson, sendPage, wantsHtml } from "./answer.js";
import { findChanges } from "./find-changes.js";
import { findFailures } from "./find-failures.js";
import { changesPage } from "./pages/changes.js";
import { failuresPage } from "./pages/failures.js";
import type { Page } from "./pages/layout.js";
import { runPage, trailTo } from "./pages/run.js";
import { pageWanted } from "./paging.js";
import { paths, type ReportKind } from "./paths.js";
import type { Readings, RunAtHand } from "./readings.js";
import { Refusal } from "./refusal.js";
import { type CarryOut, isPreview } from "./trigger/carry-out.js";

export interface OfRun {
  Params: { id: string; step?: string };
}

const REPORTS: Record<ReportKind, typeof resultsCsv> = {
  failed: failedCsv,
  unknown: (ledger, run, step) => failedCsv(ledger, run, step, "unknown"),
  results: resultsCsv,
};

const FIELD_EXAMPLES = 3;

const causesOf = ({ ledger, run, remember }: RunAtHand): Promise<Cause[]> =>
  remember(run, ["causes"], () => groupFailures(ledger, run));

const previewsOf = ({ ledger, run, remember }: RunAtHand): Promise<Preview[]> =>
  remember(run, ["previews"], () => previewChanges(ledger, run));

const fieldsOf = ({ ledger, run, remember }: RunAtHand, examples: number): Promise<FieldSummary[]> =>
  remember(run, ["fields", examples], () => summariseFields(ledger, run, examples));

export async function runOf(ledger: Ledger, { params: { id } }: FastifyRequest<OfRun>): Promise<Run> {
  const run = await ledger.getRun(id);
  if (run !== undefined) return run;
  throw new LoadstoneError(
    "RUN_NOT_FOUND",
    `There is no run ${id}. Check the id; old runs are removed as LOADSTONE_KEEP_RUNS and LOADSTONE_KEEP_DAYS say.`,
  );
}

export function addRunRoutes(
  app: FastifyInstance,
  broker: Broker,
  carryOut: CarryOut,
  readings: Readings,
): void {
  const { ledger } = broker;
  const atHand = async (run: Run): Promise<RunAtHand> => ({
    ...asReported(ledger, run),
    remember: await readings.open(),
  });

  app.get<OfRun>("/runs/:id", async (request, reply) => {
    const run = await runOf(ledger, request);
    const retriedBy = await ledger.kept(run.id).get<string>("retriedBy");
    const undoneBy = await ledger.kept(run.id).get<string>("undoneBy");
    const prospect = isPreview(run) ? await carryOut.prospectOf(run) : undefined;
    if (!wantsHtml(request)) return { ...runJson(run), undoneBy, retriedBy, carryOut: prospect };
    const shown = await atHand(run);
    const foresees = shown.run.dryRun && isFinished(run);
    const [jobId, cancelling, undo, causes, previews, fields] = await Promise.all([
      ledger.kept(run.id).get<string>("job"),
      ledger.cancelRequested(run.id),
      ledger.getRun(undoneBy ?? ""),
      // Grouping reads every failed row, which is too much for each refresh of a run in progress.
      isFinished(run) ? causesOf(shown) : [],
      foresees ? previewsOf(shown) : [],
      foresees ? fieldsOf(shown, FIELD_EXAMPLES) : [],
    ]);
    const hasJob = jobId !== undefined && (await broker.runs.getJobState(jobId)) !== "unknown";
    const view = {
      run: shown.run,
      retriedBy,
      undoneBy: undo,
      prospect,
      cancelling,
      causes,
      previews,
      fields,
    };
    return sendPage(reply, runPage({ ...view, jobId: hasJob ? jobId : undefined }));
  });

  app.get<OfRun>("/runs/:id/changes", async (request, reply) => {
    const shown = await atHand(await runOf(ledger, request));
    const { run } = shown;
    const [step, field, outcome] = ["step", "field", "outcome"].map((name) => queryValues(request, name)[0]);
    const filter = { step, field, outcome };
    const { rows, paging } = await findChanges(shown, filter, pageWanted(request));
    if (!wantsHtml(request)) return { ...paging, fields: await fieldsOf(shown, 0), rows };
    const trail: Page["trail"] = [...trailTo(run), [run.id, paths.run(run.id)]];
    return sendPage(reply, changesPage({ run, trail, filter, rows, paging }));
  });

  app.get<OfRun>("/runs/:id/failures", async (request, reply) => {
    const shown = await atHand(await runOf(ledger, request));
    const { run } = shown;
    const [step, code, field, q] = ["step", "code", "field", "q"].map(
      (name) => queryValues(request, name)[0],
    );
    const filter = { step, code, field, q: q?.trim() || undefined };
    const { failures, paging } = await findFailures(shown, filter, pageWanted(request));
    if (!wantsHtml(request)) return { ...paging, failures };
    const [causes, retriedBy] = await Promise.all([
      causesOf(shown),
      ledger.kept(run.id).get<string>("retriedBy"),
    ]);
    return sendPage(reply, failuresPage({ run, retriedBy, causes, filter, failures, paging }));
  });

  for (const [kind, report] of Object.entries(REPORTS))
    app.get<OfRun>(`/runs/:id/steps/:step/${kind}.csv`, async (request, reply) => {
      const { ledger, run } = asReported(broker.ledger, await runOf(broker.ledger, request));
      const step = run.steps.find(({ name }) => name.toLowerCase() === request.params.step?.toLowerCase());
      if (step === undefined)
        throw new Refusal(404, "UNKNOWN_STEP", `Run ${run.id} has no step ${request.params.step}.`);
      return reply
        .type("text/csv; charset=utf-8")
        .header("content-disposition", attachment(`${step.name}.${kind}.csv`))
        .send(Readable.from(report(ledger, run, step), { objectMode: false }));
    });
}

function attachment(name: string): string {
  return `attachment; filename="${name.replace(/[^\w .-]/g, "_")}"; filename*=UTF-8''${encodeURIComponent(name)}`;
}
