import type { FastifyInstance, FastifyReply } from "fastify";
import { findIntegration } from "../integration/folder.js";
import type { Broker } from "../queue/broker.js";
import type { IntegrationFiles } from "../queue/integration-files.js";
import {
  pauseSchedule,
  resumeSchedule,
  type SchedulePause,
  schedulePauses,
} from "../queue/schedule-pause.js";
import { nextScheduledRuns } from "../queue/schedules.js";
import { isoTime, wantsHtml } from "./answer.js";
import { askedFirst } from "./ask-first.js";
import { type OfIntegration, paths } from "./paths.js";
import { Refusal } from "./refusal.js";

interface Schedule {
  schedule?: string;
  timezone?: string;
}

const PATH = "/integrations/:name/schedule";

/** What an integration's JSON says of its pause. */
export const pauseJson = (pause: SchedulePause | undefined): { since?: string; by?: string } | undefined =>
  pause && { since: isoTime(pause.since), by: pause.by };

export function addScheduleRoutes(app: FastifyInstance, broker: Broker, files: IntegrationFiles): void {
  /** A schedule goes on firing while its file is broken, and can then be paused too. */
  async function scheduleOf(name: string): Promise<Schedule> {
    const folder = await files.read();
    const isUsable = folder.integrations.some((integration) => integration.name === name);
    const scheduler = isUsable ? undefined : await broker.runs.getJobScheduler(name);
    if (scheduler?.pattern !== undefined) return { schedule: scheduler.pattern, timezone: scheduler.tz };
    const { schedule, timezone } = findIntegration(folder, name);
    return { schedule, timezone };
  }

  async function answer(reply: FastifyReply, name: string, schedule: Schedule): Promise<FastifyReply> {
    if (wantsHtml(reply.request)) return reply.redirect(paths.integration(name), 303);
    const [nextRuns, pauses] = await Promise.all([nextScheduledRuns(broker), schedulePauses(broker)]);
    const state = { nextRunAt: isoTime(nextRuns.get(name)), schedulePaused: pauseJson(pauses.get(name)) };
    return reply.send({ integration: name, ...schedule, ...state });
  }

  app.get<OfIntegration>(PATH, async ({ params: { name } }, reply) =>
    answer(reply, name, await scheduleOf(name)),
  );

  app.post<OfIntegration>(
    `${PATH}/pause`,
    { config: { action: "Pause schedule" } },
    async (request, reply) => {
      const { name } = request.params;
      const schedule = await scheduleOf(name);
      if (schedule.schedule === undefined)
        throw new Refusal(409, "NO_SCHEDULE", `${name} has no schedule, so there is none to pause.`);
      await pauseSchedule(broker, name, request.viewer?.user);
      return answer(reply, name, schedule);
    },
  );

  app.post<OfIntegration>(
    `${PATH}/resume`,
    { config: { action: "Resume schedule" } },
    async (request, reply) => {
      const { name } = request.params;
      const schedule = await scheduleOf(name);
      const question = {
        title: `Resume the schedule of ${name}?`,
        detail: "It runs by itself again, from its next time on.",
        button: "Resume schedule",
        back: paths.integration(name),
      };
      if (await askedFirst(reply, question)) return reply;
      await resumeSchedule(broker, name);
      return answer(reply, name, schedule);
    },
  );
}
