import type { Integration } from "../../integration/integration.js";
import type { SchedulePause } from "../../queue/schedule-pause.js";
import { paths } from "../paths.js";
import { type Content, markup } from "./html.js";
import { notice, postButton, time } from "./parts.js";

/** `integration` is absent while its file is broken. Its schedule still fires then, and so has a `nextRun`. */
export function pauseButton(
  name: string,
  state: { integration?: Integration; nextRun?: number; pause?: SchedulePause },
): Content {
  if (state.pause !== undefined) return postButton("Resume schedule", `${paths.schedule(name)}/resume`);
  const isScheduled = state.integration?.schedule !== undefined || state.nextRun !== undefined;
  return isScheduled && postButton("Pause schedule", `${paths.schedule(name)}/pause`);
}

export const pauseNotice = (pause: SchedulePause | undefined): Content =>
  pause &&
  notice(
    "warn",
    "The schedule is paused.",
    markup`It has started no run since ${time(pause.since)}${pause.by && `, when ${pause.by} paused it`}. Pushes, inbox files and retries go on.`,
  );
