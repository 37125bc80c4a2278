import type { WriteResult } from "../write.js";
import { readNote, writeNote, type Progress } from "./progress.js";
import { ANSWER_LOST } from "./row-errors.js";

/** One request. Without results it was in flight; a null result is a row that was certainly not written. */
interface Entry {
  rows: number[];
  results?: (WriteResult | null)[];
}

export interface InsertLog {
  /** Notes that these rows are going out, and gives the function that notes what came of them. */
  sending(rows: number[]): Promise<() => Promise<void>>;
}

/**
 * Notes each request of inserts that have no key, since nothing in the org can show afterwards whether
 * it arrived. Opening the log of an earlier attempt takes over its results.
 */
export async function openInsertLog(progress: Progress): Promise<InsertLog> {
  const { notes, resumed } = progress.job;
  let count = 0;
  for (; resumed; count++) {
    const entry = await readNote<Entry>(notes, `insert-${count}`);
    if (entry === undefined) break;
    entry.rows.forEach((row, place) => {
      const result = entry.results
        ? entry.results[place]
        : { status: "unknown" as const, error: ANSWER_LOST };
      progress.results[row] ??= result ?? undefined;
    });
  }

  // Entries are begun one after another, so that a crash leaves no gap for the reader above to stop at.
  let previous = Promise.resolve();
  return {
    async sending(rows) {
      const name = `insert-${count++}`;
      await (previous = previous.then(() => writeNote(notes, name, { rows })));
      return () =>
        writeNote(notes, name, { rows, results: rows.map((row) => progress.results[row] ?? null) });
    },
  };
}
