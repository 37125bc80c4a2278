import { Readable } from "node:stream";
import type { FastifyInstance, FastifyRequest } from "fastify";
import { isFinished, type Run } from "../ledger/run.js";
import { LoadstoneError } from "../problems/error.js";
import { enqueueApproval } from "../queue/approve.js";
import type { Broker } from "../queue/broker.js";
import { cancelRun, enqueueRetry, enqueueUndo } from "../queue/enqueue.js";
import { groupFailures } from "../reports/causes.js";
import { previewChanges } from "../reports/changes.js";
import { failedCsv } from "../reports/failed-csv.js";
import { asReported } from "../reports/held.js";
import { resultsCsv } from "../reports/results-csv.js";
import { pageNumber, queryValues, runJson, sendAccepted, sendPage, wantsHtml } from "./answer.js";
import { findFailures } from "./find-failures.js";
import { failuresPage } from "./pages/failures.js";
import { runPage } from "./pages/run.js";
import type { ReportKind } from "./paths.js";
import { Refusal } from "./refusal.js";
import { undoOptionsOf } from "./undo-options.js";

interface OfRun {
  Params: { id: string; step?: string };
}

const REPORTS: Record<ReportKind, typeof resultsCsv> = {
  failed: failedCsv,
  unknown: (ledger, run, step) => failedCsv(ledger, run, step, "unknown"),
  results: resultsCsv,
};

export function addRunRoutes(app: FastifyInstance, broker: Broker): void {
  const { ledger } = broker;

  async function runOf({ params: { id } }: FastifyRequest<OfRun>): Promise<Run> {
    const run = await ledger.getRun(id);
    if (run !== undefined) return run;
    throw new LoadstoneError(
      "RUN_NOT_FOUND",
      `There is no run ${id}. Check the id; old runs are removed as LOADSTONE_KEEP_RUNS and LOADSTONE_KEEP_DAYS say.`,
    );
  }

  app.get<OfRun>("/runs/:id", async (request, reply) => {
    const run = await runOf(request);
    const retriedBy = await ledger.kept(run.id).get<string>("retriedBy");
    const undoneBy = await ledger.kept(run.id).get<string>("undoneBy");
    if (!wantsHtml(request)) return { ...runJson(run), undoneBy, retriedBy };
    const shown = asReported(ledger, run);
    const [jobId, cancelling, causes, previews] = await Promise.all([
      ledger.kept(run.id).get<string>("job"),
      ledger.cancelRequested(run.id),
      // Grouping reads every failed row, which is too much for each refresh of a run in progress.
      isFinished(run) ? groupFailures(shown.ledger, shown.run) : [],
      run.status === "held" ? previewChanges(shown.ledger, shown.run) : [],
    ]);
    const hasJob = jobId !== undefined && (await broker.runs.getJobState(jobId)) !== "unknown";
    return sendPage(
      reply,
      runPage({ run: shown.run, retriedBy, cancelling, causes, previews, jobId: hasJob ? jobId : undefined }),
    );
  });

  app.get<OfRun>("/runs/:id/failures", async (request, reply) => {
    const { ledger, run } = asReported(broker.ledger, await runOf(request));
    const [step, code, field, q] = ["step", "code", "field", "q"].map(
      (name) => queryValues(request, name)[0],
    );
    const filter = { step, code, field, q: q?.trim() || undefined };
    const { failures, paging } = await findFailures(ledger, run, filter, pageNumber(request));
    if (!wantsHtml(request)) return { ...paging, failures };
    const [causes, retriedBy] = await Promise.all([
      groupFailures(ledger, run),
      ledger.kept(run.id).get<string>("retriedBy"),
    ]);
    return sendPage(reply, failuresPage({ run, retriedBy, causes, filter, failures, paging }));
  });

  for (const [kind, report] of Object.entries(REPORTS))
    app.get<OfRun>(`/runs/:id/steps/:step/${kind}.csv`, async (request, reply) => {
      const { ledger, run } = asReported(broker.ledger, await runOf(request));
      const step = run.steps.find(({ name }) => name.toLowerCase() === request.params.step?.toLowerCase());
      if (step === undefined)
        throw new Refusal(404, "UNKNOWN_STEP", `Run ${run.id} has no step ${request.params.step}.`);
      return reply
        .type("text/csv; charset=utf-8")
        .header("content-disposition", attachment(`${step.name}.${kind}.csv`))
        .send(Readable.from(report(ledger, run, step), { objectMode: false }));
    });

  app.post<OfRun>("/runs/:id/cancel", async (request, reply) => {
    const run = await runOf(request);
    await cancelRun(broker, run);
    return sendAccepted(reply, runJson(run));
  });

  app.post<OfRun>("/runs/:id/approve", async (request, reply) =>
    sendAccepted(reply, runJson(await enqueueApproval(broker, await runOf(request)))),
  );

  app.post<OfRun>("/runs/:id/undo", async (request, reply) => {
    const run = await runOf(request);
    return sendAccepted(reply, runJson(await enqueueUndo(broker, run, undoOptionsOf(request))));
  });

  app.post<OfRun>("/runs/:id/retry", async (request, reply) => {
    const run = await runOf(request);
    if (
      isFinished(run) &&
      run.status !== "held" &&
      run.steps.length > 0 &&
      run.steps.every(({ failed }) => failed === 0)
    )
      throw new LoadstoneError("RETRY_REFUSED", `Run ${run.id} has no failed rows to send again.`);
    return sendAccepted(reply, runJson(await enqueueRetry(broker, run)));
  });
}

function attachment(name: string): string {
  return `attachment; filename="${name.replace(/[^\w .-]/g, "_")}"; filename*=UTF-8''${encodeURIComponent(name)}`;
}
