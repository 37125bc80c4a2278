import { ageOf, isFinished, type Run } from "./run.js";
import { cancelledOut, retriesTakenBack } from "./undone.js";

// Each function takes all the runs of one integration, newest first. Listing them is slow where many pushes are kept.

/** The runs that a retry, an approved run or an undo has to know of while it works. */
export interface RelatedRuns {
  /** The run that first had its rows, if the ledger still keeps it. */
  first?: Run;
  /** The other runs in its org whose rows are no older than its own, and that have not been undone. */
  notOlder: Run[];
  /** The undos in its org. Of dry runs, only the run itself counts. */
  undos: Run[];
}

export function relatedRuns(runs: Run[], run: Run): RelatedRuns {
  const undone = cancelledOut(runs);
  const inOrg = runs.filter(({ id, org, dryRun }) => org === run.org && (!dryRun || id === run.id));
  return {
    first: firstRunOf(runs, run),
    notOlder: inOrg.filter(
      (other) => other.id !== run.id && ageOf(other) >= ageOf(run) && !undone.has(other.id),
    ),
    undos: inOrg.filter(({ undo }) => undo !== undefined),
  };
}

/** The runs that have had this run's rows: the one that first read them, and its retries. */
export function attemptsAt(runs: Run[], run: Run): Run[] {
  return runs.filter((other) => other.undo === undefined && ageOf(other) === ageOf(run));
}

export function firstRunOf(runs: Run[], run: Run): Run | undefined {
  return attemptsAt(runs, run).find(({ retry }) => retry === undefined);
}

/** Newest first, back to the last that took all the rows. Their failures are the ones still open, so no row is sent twice. */
export function lastAttempts(runs: Run[], run: Run): Run[] {
  const attempts = attemptsAt(runs, run).filter((other) => isFinished(other) && other.steps.length > 0);
  attempts.sort((a, b) => (b.sequence ?? 0) - (a.sequence ?? 0));
  const takenBack = retriesTakenBack(runs);
  // The attempts after one that has been taken back may lack the rows that it had loaded.
  const oldestTakenBack = attempts.findLastIndex(({ id }) => takenBack.has(id));
  const whole = attempts.findIndex(({ retry }, at) => !retry?.some && at > oldestTakenBack);
  return whole === -1 ? [run] : attempts.slice(0, whole + 1).filter(({ id }) => !takenBack.has(id));
}

/** Of the last attempts: the one that took all the rows, or one that is held with some of them. */
export function decidingAttempt(attempts: Run[]): Run {
  return attempts.find(({ status }) => status === "held") ?? (attempts.at(-1) as Run);
}
