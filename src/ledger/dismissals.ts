import type { Ledger } from "./ledger.js";

/** Rows that someone took off the open failures. It is kept with the run in which they last failed. */
export interface Dismissal {
  at: number;
  /** As `idOf` gives them. */
  ids: string[];
}

const DISMISSED = "dismissed";

export async function dismissalsOf(ledger: Ledger, runId: string): Promise<Dismissal[]> {
  return (await ledger.kept(runId).get<Dismissal[]>(DISMISSED)) ?? [];
}

/** The ids of the rows that were dismissed in any of these runs. */
export async function dismissedIn(ledger: Ledger, runs: { id: string }[]): Promise<Set<string>> {
  const dismissals = await Promise.all(runs.map(({ id }) => dismissalsOf(ledger, id)));
  return new Set(dismissals.flat().flatMap(({ ids }) => ids));
}

/** Call it while holding the list of open failures. */
export async function noteDismissed(ledger: Ledger, runId: string, ids: string[]): Promise<void> {
  await ledger.kept(runId).put(DISMISSED, [...(await dismissalsOf(ledger, runId)), { at: Date.now(), ids }]);
}
