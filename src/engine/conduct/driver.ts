import pLimit from "p-limit";
import { BULK_JOBS_PER_PROCESS, type Task, type TaskResult } from "../task.js";
import { performTask } from "../tasks/perform.js";
import type { Session } from "../tasks/session.js";
import type { Dispatcher } from "./dispatch.js";

/** How tasks get done: in this process, or as jobs for any worker. */
export interface Driver extends Pick<Dispatcher, "window"> {
  perform(task: Task, session: Session): Promise<TaskResult>;
  /** Waits for tasks that `perform` has given up on, or that an earlier conductor left running. */
  drain?(): Promise<void>;
}

/** Does each task in this process. No task starts once `halt` is aborted. */
export function localDriver(halt: AbortSignal): Driver {
  // These limits bound memory. The org's gate bounds the requests.
  const window = { prepare: 2, send: 4, bulk: BULK_JOBS_PER_PROCESS };
  const limits = { prepare: pLimit(window.prepare), send: pLimit(window.send), bulk: pLimit(window.bulk) };
  return {
    window,
    perform: (task, session) =>
      limits[task.kind](() => {
        halt.throwIfAborted();
        return performTask(session, task, halt);
      }),
  };
}
