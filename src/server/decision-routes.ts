import type { FastifyInstance } from "fastify";
import { checkApproval } from "../engine/guard/approval.js";
import { isFinished } from "../ledger/run.js";
import { LoadstoneError } from "../problems/error.js";
import { enqueueApproval } from "../queue/approve.js";
import type { Broker } from "../queue/broker.js";
import { cancelRun, enqueueRetry, enqueueUndo } from "../queue/enqueue.js";
import { runJson, sendAccepted, sendRunOf, wantsHtml } from "./answer.js";
import { askedFirst } from "./ask-first.js";
import { approvalQuestion, carryOutQuestion, retryQuestion, undoQuestion } from "./pages/questions.js";
import { type OfRun, runOf } from "./run-routes.js";
import { type CarryOut, carryOutRefusal } from "./trigger/carry-out.js";
import { undoOptionsOf } from "./undo-options.js";

const named = (action: string): { config: { action: string } } => ({ config: { action } });

/** What can be done about a run. */
export function addDecisionRoutes(app: FastifyInstance, broker: Broker, carryOut: CarryOut): void {
  const { ledger } = broker;

  app.post<OfRun>("/runs/:id/cancel", named("Cancel run"), async (request, reply) => {
    const run = await runOf(ledger, request);
    await cancelRun(broker, run);
    return sendAccepted(reply, runJson(run));
  });

  app.post<OfRun>("/runs/:id/approve", named("Approve run"), async (request, reply) => {
    const run = await runOf(ledger, request);
    // The second half of a double click.
    if (wantsHtml(request) && run.hold !== undefined && run.status !== "held")
      return sendAccepted(reply, runJson(run));
    await checkApproval(ledger, run);
    if (await askedFirst(reply, approvalQuestion(run))) return reply;
    return sendAccepted(reply, runJson(await enqueueApproval(broker, run)));
  });

  app.post<OfRun>("/runs/:id/undo", named("Undo run"), async (request, reply) => {
    const run = await runOf(ledger, request);
    const options = undoOptionsOf(request);
    request.actionDetail =
      [options.dryRun && "dry run", options.force && "forced"].filter(Boolean).join(", ") || undefined;
    if (!options.dryRun && (await askedFirst(reply, undoQuestion(run, options.force)))) return reply;
    return sendAccepted(reply, runJson(await enqueueUndo(broker, run, options)));
  });

  app.post<OfRun>("/runs/:id/retry", named("Retry failed rows"), async (request, reply) => {
    const run = await runOf(ledger, request);
    if (
      isFinished(run) &&
      run.status !== "held" &&
      run.steps.length > 0 &&
      run.steps.every(({ failed }) => failed === 0)
    )
      throw new LoadstoneError("RETRY_REFUSED", `Run ${run.id} has no failed rows to send again.`);
    if (await askedFirst(reply, retryQuestion(run))) return reply;
    return sendAccepted(reply, runJson(await enqueueRetry(broker, run)));
  });

  app.post<OfRun>("/runs/:id/carry-out", named("Carry out a dry run"), async (request, reply) => {
    const dryRun = await runOf(ledger, request);
    const options = undoOptionsOf(request);
    if (options.dryRun) throw carryOutRefusal(dryRun, "Carrying it out writes, so leave out dryRun.");
    const prospect = await carryOut.prospectOf(dryRun);
    if (prospect.state === "done") return sendRunOf(reply, ledger, dryRun.integration, prospect.runId);
    if (prospect.state === "refused") throw carryOutRefusal(dryRun, prospect.why);

    const isForced = dryRun.undo?.force ?? false;
    if (isForced && !options.force)
      throw carryOutRefusal(dryRun, "It overrides conflicts. Confirm that with force=true.");
    if (!isForced && options.force)
      throw carryOutRefusal(dryRun, "It was made without force. Make a dry run with force first.");
    request.actionDetail = dryRun.undo
      ? `${isForced ? "forced " : ""}undo of ${dryRun.undo.of}`
      : dryRun.input?.name;
    if (await askedFirst(reply, carryOutQuestion(dryRun))) return reply;
    return sendRunOf(reply, ledger, dryRun.integration, await carryOut.start(dryRun, request.givenUp));
  });
}
