import type { Broker } from "./broker.js";

/** By integration. It outlives the schedule itself, so that no deployment or rescan can resume one. */
const PAUSES_KEY = "loadstone:schedule-pauses";

/** The schedule goes on firing, and the workers skip its firings. */
export interface SchedulePause {
  format: 1;
  /** Epoch milliseconds. */
  since: number;
  by?: string;
}

/** Pausing it again changes nothing. */
export async function pauseSchedule({ redis }: Broker, integration: string, by?: string): Promise<void> {
  const pause: SchedulePause = { format: 1, since: Date.now(), by };
  await redis.hsetnx(PAUSES_KEY, integration, JSON.stringify(pause));
}

export async function resumeSchedule({ redis }: Broker, integration: string): Promise<void> {
  await redis.hdel(PAUSES_KEY, integration);
}

/** By integration. */
export async function schedulePauses({ redis }: Broker): Promise<Map<string, SchedulePause>> {
  const stored = Object.entries(await redis.hgetall(PAUSES_KEY));
  return new Map(stored.map(([name, text]) => [name, JSON.parse(text) as SchedulePause]));
}
