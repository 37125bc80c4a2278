import type { Redis } from "ioredis";
import { isEcho } from "../ledger/outcome.js";
import { countCauses, type CountedCause } from "./list.js";

/** Runs that failed as a whole come first and echoes last, and otherwise the largest cause. */
export function byWeight<Cause extends Pick<CountedCause, "kind" | "code" | "count" | "step">>(
  a: Cause,
  b: Cause,
): number {
  const rank = (cause: Cause): number => (cause.kind === "run" ? 0 : 1 + Number(isEcho(cause)));
  return rank(a) - rank(b) || b.count - a.count || `${a.step} ${a.code}`.localeCompare(`${b.step} ${b.code}`);
}

/** The main cause first. */
export async function openCauses(redis: Redis, integrations: string[]): Promise<CountedCause[]> {
  const causes = (await Promise.all(integrations.map((name) => countCauses(redis, name)))).flat();
  // Redis gives causes in no order, and pages need the same each time.
  return causes.sort(
    (a, b) => byWeight(a, b) || `${a.integration} ${a.id}`.localeCompare(`${b.integration} ${b.id}`),
  );
}

export const countOf = (causes: { count: number }[]): number =>
  causes.reduce((sum, { count }) => sum + count, 0);
