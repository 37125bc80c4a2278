import type { Redis } from "ioredis";
import pLimit from "p-limit";
import { type Dismissal, dismissalsOf } from "../ledger/dismissals.js";
import type { Ending, Ledger } from "../ledger/ledger.js";
import { whenUnlocked } from "../ledger/redis-lock.js";
import type { Fence } from "../ledger/redis-store.js";
import { ageOf, hasEndedForReal, type Run } from "../ledger/run.js";
import { retriesTakenBack, standingUndo } from "../ledger/undone.js";
import { FailureList, LIST_FORMAT, listBusy, LISTS_KEY, type ListState, readState } from "./list.js";
import { takeRun, takeSuccesses } from "./take-run.js";
import { KnownRuns } from "./taking.js";

/** What keeping the lists takes. A broker has it. */
export interface Keeper {
  redis: Redis;
  ledger: Ledger;
  settings: { lockMs: number };
}

export interface CatchingUp {
  /** Also looks for runs whose end was not noted, as an earlier release's workers leave them. */
  thorough?: boolean;
  /** Makes the list again from the ledger. */
  rebuild?: boolean;
  /** How long to wait for another process that is at the list. */
  patienceMs?: number;
}

/** Set to the format once every integration in the ledger has a list. */
const COMPLETE_KEY = "loadstone:failures-format";
const READ_AT_ONCE = 32;

/** Takes in the integration's runs that have ended. With none, it costs two commands. */
export async function catchUp(keeper: Keeper, integration: string, options: CatchingUp = {}): Promise<void> {
  const isCurrent = async (): Promise<boolean> => {
    if (options.thorough || options.rebuild) return false;
    const [state, endings] = await Promise.all([
      readState(keeper.redis, integration),
      endingsOf(keeper, integration),
    ]);
    return state?.format === LIST_FORMAT && endings.length === 0;
  };
  if (!(await isCurrent())) await withList(keeper, integration, () => Promise.resolve(), options);
}

/** Catches up with every integration, and gives their names. */
export async function catchUpAll(keeper: Keeper, options: CatchingUp = {}): Promise<string[]> {
  const { redis, ledger } = keeper;
  const [complete, endings] = await Promise.all([redis.get(COMPLETE_KEY), ledger.endings()]);
  const isAll = complete !== String(LIST_FORMAT) || options.thorough || options.rebuild;
  const due = [...endings, ...(isAll ? await ledger.listRunIds() : [])];
  for (const integration of new Set(due.map((run) => run.integration)))
    await catchUp(keeper, integration, options);
  if (isAll) await redis.set(COMPLETE_KEY, LIST_FORMAT);
  return listedIntegrations(redis);
}

export async function listedIntegrations(redis: Redis): Promise<string[]> {
  return (await redis.hkeys(LISTS_KEY)).sort();
}

/** The list as it stands, to be read. */
export async function openList(redis: Redis, integration: string): Promise<FailureList> {
  return new FailureList(redis, integration, (await readState(redis, integration))?.side ?? "a");
}

/** Catches up, and then does `work` while no other process can change the list. */
export async function withList<T>(
  keeper: Keeper,
  integration: string,
  work: (list: FailureList) => Promise<T>,
  options: CatchingUp = {},
): Promise<T> {
  const { redis, settings } = keeper;
  // A dead holder's lock lapses within this time.
  const { patienceMs = settings.lockMs * 1.5 } = options;
  const lock = { key: `${LISTS_KEY}/${integration}/lock`, leaseMs: settings.lockMs, patienceMs };
  const done = await whenUnlocked(redis, lock, async (fence) =>
    work(await update({ ...keeper, integration, fence }, options)),
  );
  if (done === undefined) throw listBusy(integration);
  return done.result;
}

interface Updating extends Keeper {
  integration: string;
  fence: Fence;
}

async function endingsOf({ ledger }: Keeper, integration: string): Promise<Ending[]> {
  return (await ledger.endings()).filter((ending) => ending.integration === integration);
}

async function update(updating: Updating, options: CatchingUp): Promise<FailureList> {
  const { redis, ledger, integration, fence } = updating;
  const [state, endings] = await Promise.all([
    readState(redis, integration),
    endingsOf(updating, integration),
  ]);
  let list = new FailureList(redis, integration, state?.side ?? "a", fence);

  const noted = new Set(endings.map(({ runId }) => runId));
  const unnoted = options.thorough ? await ledger.listRunIds(integration) : [];
  const ids = [...new Set([...noted, ...unnoted.map(idOfRun)])];
  const takenIn = await list.takenIn(ids);
  const due = ids.filter((id) => noted.has(id) || !takenIn.has(id));
  const runs = (await pLimit(READ_AT_ONCE).map(due, (id) => ledger.getRun(id))).filter(
    (run) => run !== undefined,
  );
  const ended = runs.filter(hasEndedForReal);

  // An undo, an erasure or a late answer from the org changes the past.
  const changesPast = ended.some(
    ({ id, undo, steps }) => takenIn.has(id) || (undo !== undefined && steps.length > 0),
  );
  if (state?.format !== LIST_FORMAT || options.rebuild || changesPast) list = await rebuild(updating, list);
  else if (ended.length > 0) await takeIn(updating, list, state, ended);

  const unfinished = new Set(runs.filter((run) => !hasEndedForReal(run)).map(({ id }) => id));
  await ledger.forgetEndings(endings.filter(({ runId }) => !unfinished.has(runId)));
  return list;
}

const idOfRun = ({ id }: { id: string }): string => id;

const inTurn = (runs: Run[]): Run[] => runs.toSorted((a, b) => (a.sequence ?? 0) - (b.sequence ?? 0));

async function takeIn(
  { ledger, integration }: Updating,
  list: FailureList,
  state: ListState,
  ended: Run[],
): Promise<void> {
  const common = { ledger, list, runs: new KnownRuns(ledger) };
  for (const run of inTurn(ended)) await takeRun({ ...common, run, isUndone: false });

  // Rows can fail after newer ones have been taken in: in an approved run, or among pushes that end side by side.
  const late = ended.filter((run) => run.retry === undefined && run.status !== "succeeded");
  const oldest = late.reduce((age, run) => Math.min(age, ageOf(run)), Infinity);
  if (oldest < state.newestAge) {
    const all = await ledger.listRuns({ integration });
    const isUndone = undoneAmong(all);
    for (const run of all.filter((other) => hasEndedForReal(other) && !other.undo && ageOf(other) > oldest))
      await takeSuccesses({ ...common, run, isUndone: isUndone(run) });
  }
  await list.publish(ended.map(idOfRun), newestAgeOf(ended, state.newestAge));
}

async function rebuild(
  { redis, ledger, integration, fence }: Updating,
  old: FailureList,
): Promise<FailureList> {
  const list = new FailureList(redis, integration, old.side === "a" ? "b" : "a", fence);
  await list.clear();
  const all = await ledger.listRuns({ integration });
  const ended = all.filter(hasEndedForReal);
  const runs = new KnownRuns(ledger);
  const isUndone = undoneAmong(all);
  const takenBack = retriesTakenBack(ended);
  let dismissals: Dismissal[] = [];
  async function dismissUpTo(time: number): Promise<void> {
    for (const { ids } of dismissals.filter(({ at }) => at <= time))
      await list.remove(await list.entries(ids));
    dismissals = dismissals.filter(({ at }) => at > time);
  }
  for (const run of inTurn(ended)) {
    await dismissUpTo(run.finishedAt ?? 0);
    if (!takenBack.has(run.id)) await takeRun({ ledger, list, runs, run, isUndone: isUndone(run) });
    if (run.status !== "succeeded") dismissals.push(...(await dismissalsOf(ledger, run.id)));
  }
  await dismissUpTo(Infinity);
  await list.publish(ended.map(idOfRun), newestAgeOf(ended, 0));
  await old.clear();
  return list;
}

function undoneAmong(runs: Run[]): (run: Run) => boolean {
  const undos = runs.filter((run) => run.undo !== undefined && hasEndedForReal(run));
  return ({ id }) => standingUndo(undos, id) !== undefined;
}

const newestAgeOf = (runs: Run[], atLeast: number): number =>
  runs.reduce((age, run) => Math.max(age, ageOf(run)), atLeast);
