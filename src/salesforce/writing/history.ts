import type { Notes, WriteResult } from "../write.js";
import { readNote, WriteLog, type LogEntry, type OpenJob, type OpenRequest } from "./write-log.js";

/** What a job's notes say of its earlier attempts. */
export interface History {
  log: WriteLog;
  /** "unlogged": there is no log, as in notes of format 1. */
  ending: "stopped" | "died" | "unlogged";
  results: Map<number, WriteResult | string>;
  requests: Map<string, OpenRequest>;
  jobs: Map<string, OpenJob>;
  /** The rows of requests that were settled without an answer. */
  inDoubt: number[];
}

/** A Bulk job in notes of format 1, which know its rows only by the number of its part. */
export interface Format1Job {
  id: string;
  stage: "created" | "uploaded";
  part: number;
}

/** Parts were noted in any order, so a missing number does not end the list. */
const LONGEST_GAP = 16;

export async function readHistory(notes: Notes): Promise<History> {
  const { log, earlier } = await WriteLog.open(notes);
  const history: History = {
    log,
    ending: earlier.length > 0 ? "died" : "unlogged",
    results: new Map(),
    requests: new Map(),
    jobs: new Map(),
    inDoubt: [],
  };
  await addFormat1(history, notes);
  for (const entry of earlier) replay(history, entry);
  return history;
}

function replay(history: History, entry: LogEntry): void {
  switch (entry.kind) {
    case "request":
      history.requests.set(entry.request.id, entry.request);
      break;
    case "settled":
      for (const row of history.requests.get(entry.id)?.rows ?? []) history.inDoubt.push(row);
      history.requests.delete(entry.id);
      break;
    case "answered":
      history.requests.delete(entry.id);
      break;
    case "job":
      history.jobs.set(entry.job.id, entry.job);
      break;
    case "jobEnded":
      history.jobs.delete(entry.id);
      break;
    case "results":
      entry.rows.forEach((row, place) => history.results.set(row, entry.results[place]!));
      break;
    case "begun":
      history.ending = "died";
      break;
    case "stopped":
      history.ending = "stopped";
  }
}

/** Format 1 noted the results of an attempt that stopped, and each request of inserts with no key. */
async function addFormat1(history: History, notes: Notes): Promise<void> {
  type Results = (WriteResult | null)[];
  const saved = await readNote<{ results: Results }>(notes, "results");
  saved?.results.forEach((result, row) => result && history.results.set(row, result));

  for (let count = 0; ; count++) {
    const id = `insert-${count}`;
    const note = await readNote<{ rows: number[]; results?: Results }>(notes, id);
    if (note === undefined) return;
    const { rows, results } = note;
    if (results === undefined) history.requests.set(id, { id, rows, sentAt: 0, commitsAtOnce: true });
    else results.forEach((result, place) => result && history.results.set(rows[place]!, result));
  }
}

export async function readFormat1Jobs(notes: Notes): Promise<Format1Job[]> {
  const jobs: Format1Job[] = [];
  let lastFound = -1;
  for (let part = 0; part <= lastFound + LONGEST_GAP; part++) {
    const note = await readNote<Omit<Format1Job, "part"> | { stage: "declined" }>(notes, `bulk-${part}`);
    if (note === undefined) continue;
    lastFound = part;
    if (note.stage !== "declined") jobs.push({ id: note.id, stage: note.stage, part });
  }
  return jobs;
}
