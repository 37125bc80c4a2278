import { setTimeout as sleep } from "node:timers/promises";
import type { Line } from "../engine/pushes/conduct-pushes.js";
import { MOST_PUSHES } from "../engine/pushes/gather.js";
import { asPush, type Push } from "../engine/pushes/push.js";
import { isFinished, type Run } from "../ledger/run.js";
import type { Broker } from "./broker.js";
import type { JobOrder, Place } from "./job-order.js";
import type { RunJob } from "./run-job.js";

const LOOK_EVERY_MS = 10;
/** The jobs on the queue are then another integration's, or no worker has a place for them. */
const NO_GROWTH_MS = 500;
const LONGEST_WAIT_MS = 20_000;
/** Few at first, since a load is often cut early. */
const FIRST_READ = 4;
const LARGEST_READ = 64;

/** The pushes behind the first job of a line. */
export class WaitingPushes implements Line {
  /** By run. */
  private readonly jobIds = new Map<string, string>();

  constructor(
    private readonly broker: Broker,
    private readonly order: JobOrder,
  ) {}

  behind = (): AsyncIterable<Push[]> => this.read();

  isWithdrawn = async (run: Run): Promise<boolean> => {
    const { ledger, runs } = this.broker;
    const jobId = this.jobIds.get(run.id);
    if (jobId === undefined) return false;
    const [job, cancelled] = await Promise.all([runs.getJob(jobId), ledger.cancelRequested(run.id)]);
    return cancelled || job === undefined || Boolean(job.finishedOn);
  };

  private async *read(): AsyncIterable<Push[]> {
    await this.letQueuedJobsJoin();
    let last: Place | undefined = await this.order.first();
    for (let count = FIRST_READ; last !== undefined; count = Math.min(2 * count, LARGEST_READ)) {
      const places: Place[] = await this.order.after(last, count);
      const pushes = await Promise.all(places.map((place) => this.pushAt(place)));
      const cut = pushes.indexOf(undefined);
      yield pushes.slice(0, cut === -1 ? undefined : cut) as Push[];
      last = cut === -1 ? places.at(-1) : undefined;
    }
  }

  /** Only for jobs that are on the queue already: a lone push does not wait for company. */
  private async letQueuedJobsJoin(): Promise<void> {
    const started = Date.now();
    let grewAt = started;
    let before = 0;
    for (;;) {
      const [length, queued] = await Promise.all([this.order.length(), this.broker.runs.getWaitingCount()]);
      const now = Date.now();
      if (length > before) grewAt = now;
      before = length;
      const isLate = now - grewAt > NO_GROWTH_MS || now - started > LONGEST_WAIT_MS;
      if (queued === 0 || length > MOST_PUSHES || isLate) return;
      await sleep(LOOK_EVERY_MS);
    }
  }

  private async pushAt({ jobId, sequence }: Place): Promise<Push | undefined> {
    const { ledger, runs } = this.broker;
    const job = await runs.getJob(jobId);
    // A job names its run only once that has been recorded whole.
    const { runId } = (job?.data ?? {}) as RunJob;
    if (runId === undefined || job?.finishedOn) return undefined;
    const [run, cancelled] = await Promise.all([ledger.getRun(runId), ledger.cancelRequested(runId)]);
    const isRepeat = (this.jobIds.get(runId) ?? jobId) !== jobId;
    if (run?.integration !== this.order.integration || isFinished(run) || cancelled || isRepeat)
      return undefined;
    this.jobIds.set(runId, jobId);
    return asPush(ledger, { ...run, sequence: run.sequence ?? sequence });
  }
}
