import type { Ledger } from "../ledger/ledger.js";

/** Rows that someone took off the list. It is kept with the run in which they last failed, for a rebuilt list. */
export interface Dismissal {
  at: number;
  ids: string[];
}

const DISMISSED = "dismissed";

export async function dismissalsOf(ledger: Ledger, runId: string): Promise<Dismissal[]> {
  return (await ledger.kept(runId).get<Dismissal[]>(DISMISSED)) ?? [];
}

/** Call it while holding the list. */
export async function noteDismissed(ledger: Ledger, runId: string, ids: string[]): Promise<void> {
  await ledger.kept(runId).put(DISMISSED, [...(await dismissalsOf(ledger, runId)), { at: Date.now(), ids }]);
}
