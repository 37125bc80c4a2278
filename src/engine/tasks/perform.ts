import type { StepMapping } from "../../integration/mapping.js";
import { LoadstoneError } from "../../problems/error.js";
import { type Session, stepContext } from "./session.js";
import { type Task, TASK_FORMAT, taskId, type TaskResult } from "../task.js";
import { watchOrg } from "./watch.js";
import { prepare } from "./prepare.js";
import { send } from "./send.js";

/** This attempt was taken for dead, and another has its task. It must write nothing more. */
export class TaskTakenOver extends Error {
  override message = "Another worker has taken this task over.";
}

/** Does one task and stores its result. It may be called again after a crash, in any process. */
export async function performTask(session: Session, task: Task, signal: AbortSignal): Promise<TaskResult> {
  if (task.format !== TASK_FORMAT)
    throw new LoadstoneError(
      "LEDGER_TOO_NEW",
      "This batch was queued by a newer Loadstone. Upgrade this worker.",
    );
  const { work, host } = session;
  const id = taskId(task);
  const done = await work.result(id).get();
  if (done !== undefined) return done;

  const attempt = await work.beginAttempt(id);
  const assertOwner = async (): Promise<void> => {
    if (!host.contested) return;
    // An earlier attempt that was only slow can still finish first, and then its result stands.
    const [latest, result] = await Promise.all([work.attempts(id).get(), work.result(id).get()]);
    if (latest !== attempt || result !== undefined) throw new TaskTakenOver();
  };
  const log = host.log.child({
    run: task.runId,
    step: task.stepName,
    batch: task.batches.map((batch) => batch + 1).join(),
  });
  const watch = watchOrg(host, task.runId, {
    signal,
    log,
    beforeWrite: assertOwner,
    gate: session.gates.get(task.step),
  });
  const step = session.mapping.steps.get(task.step) as StepMapping;
  const context = stepContext(session, step, {
    log,
    org: watch.org,
    signal: watch.signal,
    epochs: task.epochs,
  });
  const spent = work.notes(id);
  const earlierCalls = attempt === 1 ? 0 : ((await spent.get<number>("calls")) ?? 0);

  try {
    const plan = await work.plan(task.step).need();
    const outcome: Omit<TaskResult, "apiCalls"> =
      task.kind === "prepare"
        ? { batches: await prepare(context, task, plan, assertOwner) }
        : await send(context, task, plan, { resumed: attempt > 1, assertOwner });
    const notices = [...watch.notices(), ...(outcome.notices ?? [])];
    const result = { ...outcome, apiCalls: earlierCalls + watch.calls(), notices };
    await assertOwner();
    await work.result(id).put(result);
    log.info(task.kind === "prepare" ? "batch mapped" : "batch sent", {
      pass: task.pass,
      attempt,
      apiCalls: result.apiCalls,
    });
    return result;
  } catch (error) {
    if (!(error instanceof TaskTakenOver)) await spent.put("calls", earlierCalls + watch.calls());
    throw error;
  } finally {
    await watch.close();
  }
}
