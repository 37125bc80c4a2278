import { byWeight, openCauses } from "../failures/causes.js";
import type { Ledger } from "../ledger/ledger.js";
import type { Run } from "../ledger/run.js";
import { groupFailures } from "../reports/causes.js";
import type { Broker } from "./broker.js";

/** What an alert is about. It has no message, since that may quote a row. */
export interface Trouble {
  /** An error's code, or HELD. */
  code: string;
  /** Absent if the run failed as a whole. */
  step?: string;
  /** For HELD: the guard's limit. */
  field?: string;
  rows?: number;
}

const HELD = "HELD";

export const isSameTrouble = (one: Trouble, other: Trouble): boolean =>
  one.code === other.code && one.step === other.step && one.field === other.field;

export function showTrouble({ code, step, field }: Trouble): string {
  if (code === HELD) return `the hold for ${field} in ${step}`;
  return step === undefined ? code : `${code} in ${[step, field].filter(Boolean).join(".")}`;
}

/** The main one first. */
export async function troublesOf(ledger: Ledger, run: Run): Promise<Trouble[]> {
  if (run.status === "held") return holdsOf(run);
  const causes = (await groupFailures(ledger, run)).map((cause) => ({ ...cause, kind: "failed" as const }));
  const ofRows = causes
    .sort(byWeight)
    .map(({ code, step, field, count }) => ({ code, step, field, rows: count }));
  return run.error === undefined ? ofRows : [{ code: run.error.code }, ...ofRows];
}

/** Gives a test for whether a trouble lasts: while open failures have it as their cause, or a run is held for it. */
export async function lastingIn(
  { redis, ledger }: Broker,
  integration: string,
): Promise<(trouble: Trouble) => boolean> {
  const causes = await openCauses(redis, [integration]);
  const open: Trouble[] = causes.map(({ code, step, field }) => ({ code, step: step || undefined, field }));
  for (const id of await ledger.held().names()) {
    const run = await ledger.getRun(id);
    if (run?.integration === integration && run.status === "held") open.push(...holdsOf(run));
  }
  // The rows of a run that stopped have a code of their own, whatever stopped it.
  const hasStoppedRows = open.some(({ code }) => code === "RUN_STOPPED");
  return (trouble) =>
    (trouble.step === undefined && hasStoppedRows) || open.some((other) => isSameTrouble(trouble, other));
}

function holdsOf({ hold }: Run): Trouble[] {
  return (hold?.breaches ?? []).map(({ step, limit, found }) => ({
    code: HELD,
    step,
    field: limit,
    rows: found,
  }));
}
