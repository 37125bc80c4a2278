import type { InboundStep } from "../../integration/mapping.js";
import type { Outcome } from "../../ledger/outcome.js";
import type { Notes, Write, WriteJob } from "../../salesforce/write.js";
import type { Written } from "../records/records.js";
import type { Delivery, Sending } from "../targets/target.js";
import { failInPass, lookupKeysOf } from "../tasks/outcomes.js";
import type { StepContext } from "../tasks/session.js";
import { emptyJournal, type Journal, type MergedWrite } from "../workspace/workspace.js";
import { type LoneRow, sendOneByOne } from "./one-by-one.js";
import { enterChange, enterResult } from "./results.js";

/** The round of single rows that a task has in hand. */
export interface OpenRound {
  round: number;
  writes: Write[];
}

export const OPEN_ROUND = "open-round";
/** The note that holds a task's first results, once some merged write among them has been refused. */
export const FIRST_RESULTS = "first-results";

/** Each round is a job of its own for the connector, with notes of its own. */
export function notesOfRound(notes: Notes, round: number): Notes {
  return {
    get: (name) => notes.get(`round-${round}.${name}`),
    put: (name, value) => notes.put(`round-${round}.${name}`, value),
  };
}

/** Sends a task's writes to the org, or to a dry run's overlay. */
export async function sendWrites(context: StepContext<InboundStep>, sending: Sending): Promise<Delivery> {
  const { step, records, session } = context;
  const { task, notes, resumed } = sending;
  const writes: Write[] = [];
  const merged = new Map<number, MergedWrite>();
  for await (const journal of sending.journals()) {
    for (const [at, rows] of Object.entries(journal.merged)) merged.set(writes.length + Number(at), rows);
    writes.push(...journal.writes);
  }
  const { assignmentRules, allowDuplicates } = step.settings;
  const tryEveryRow = session.run.retry !== undefined;
  const job: WriteJob = {
    object: step.object,
    writes,
    assignmentRules,
    allowDuplicates,
    resumed,
    notes,
    tryEveryRow,
  };

  const stored = resumed ? await notes.get<Written[]>(FIRST_RESULTS) : undefined;
  const results = stored ?? (await records.write(job, task.kind === "bulk" ? "bulk" : "rest"));
  const refused = [...merged].filter(
    ([at, { found }]) => found && isWorthTakingApart(results[at] as Written),
  );
  // From here on the merged writes must not be sent again, and a later attempt has to find the same ones refused.
  if (refused.length > 0 && stored === undefined) await notes.put(FIRST_RESULTS, results);
  const replayed = await sendOneByOne(
    step,
    refused.map(([, rows]) => rows),
    (lone, round) => sendRound(context, { ...job, writes: lone }, round),
  );
  const loneRows = new Map(refused.map(([at], place) => [at, replayed[place] as LoneRow[]]));

  return {
    enter(journal, first) {
      for (const at of journal.owners.keys()) {
        const rows = loneRows.get(first + at);
        if (rows === undefined) enterOne(context, sending, journal, at, results[first + at] as Written);
        else for (const row of rows) enterLoneRow(context, sending, journal.outcomes, row);
      }
    },
  };
}

/** These two say nothing about the rows. */
function isWorthTakingApart(result: Written): boolean {
  return result.status === "failed" && !["UNABLE_TO_LOCK_ROW", "NOT_TRIED"].includes(result.error.code);
}

async function sendRound({ records }: StepContext, job: WriteJob, round: number): Promise<Written[]> {
  const notes = notesOfRound(job.notes, round);
  const finished = job.resumed ? await notes.get<Written[]>("finished") : undefined;
  if (finished !== undefined) return finished;
  const resumed = job.resumed && (await job.notes.get<OpenRound>(OPEN_ROUND))?.round === round;
  await job.notes.put(OPEN_ROUND, { round, writes: job.writes } satisfies OpenRound);
  const results = await records.write({ ...job, notes, resumed }, "rest");
  await notes.put("finished", results);
  return results;
}

function enterOne(
  { session, step }: StepContext<InboundStep>,
  { task }: Sending,
  journal: Journal,
  at: number,
  result: Written,
): void {
  const { values } = journal.writes[at] as Write;
  for (const failed of enterResult(journal, task.pass, at, result))
    if (task.pass === "main") failed.lookupKeys = lookupKeysOf(session.mapping, step, (name) => values[name]);
}

function enterLoneRow(
  context: StepContext<InboundStep>,
  sending: Sending,
  outcomes: Outcome[],
  { place, decision, result }: LoneRow,
): void {
  const { pass } = sending.task;
  if ("error" in decision) failInPass(outcomes[place] as Outcome, pass, decision.error);
  else if (decision.write === undefined || result === undefined)
    enterChange({ outcomes }, pass, { owner: place, merged: [] }, decision.id, decision.change);
  else {
    const alone = {
      ...emptyJournal(outcomes),
      owners: [place],
      writes: [decision.write],
      changes: [decision.change],
    };
    enterOne(context, sending, alone, 0, result);
  }
}
