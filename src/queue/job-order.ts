import type { Job } from "bullmq";
import pLimit from "p-limit";
import type { Broker } from "./broker.js";

const JOIN = `
  for _, job in ipairs(ARGV) do
    if not redis.call("ZSCORE", KEYS[1], job) then redis.call("ZADD", KEYS[1], redis.call("HINCRBY", KEYS[2], "sequence", 1), job) end
  end`;

const OVER = ["completed", "failed", "unknown"];

export interface Place {
  jobId: string;
  sequence: number;
}

const placesIn = (reply: string[]): Place[] =>
  reply.flatMap((jobId, at) => (at % 2 === 0 ? { jobId, sequence: Number(reply[at + 1]) } : []));

/** The jobs of one integration that have been taken off the queue, in the order that they were sent. */
export class JobOrder {
  private readonly key: string;

  constructor(
    private readonly broker: Broker,
    readonly integration: string,
  ) {
    this.key = `loadstone:line:${integration}`;
  }

  /** Puts a job in line if it is not there, and gives the number of jobs ahead of it. */
  async enter(job: Job): Promise<number> {
    const { redis } = this.broker;
    const id = job.id as string;
    if ((await redis.zscore(this.key, id)) === null) await this.join(id);
    await this.first();
    return (await redis.zrank(this.key, id)) ?? 0;
  }

  length(): Promise<number> {
    return this.broker.redis.zcard(this.key);
  }

  async after({ sequence }: Pick<Place, "sequence">, count: number): Promise<Place[]> {
    const { redis } = this.broker;
    return placesIn(
      await redis.zrangebyscore(this.key, `(${sequence}`, "+inf", "WITHSCORES", "LIMIT", 0, count),
    );
  }

  /** A job's number in line is its run's sequence, so a run that is cancelled while it waits keeps its age. */
  async sequenceOf(job: Job): Promise<number | undefined> {
    return Number(await this.broker.redis.zscore(this.key, job.id as string)) || undefined;
  }

  /** Whether a schedule's firing is waiting, between the first job and this place. */
  async hasFiringBefore(place: number): Promise<boolean> {
    const ids = place < 2 ? [] : await this.broker.redis.zrange(this.key, 1, String(place - 1));
    for (const id of ids.filter((candidate) => candidate.startsWith("repeat:")))
      if (!OVER.includes(await this.broker.runs.getJobState(id))) return true;
    return false;
  }

  async leave(job: Job): Promise<void> {
    await this.broker.redis.zrem(this.key, job.id as string);
  }

  /** Lets the next job go without waiting out its delay. */
  async wakeNext(): Promise<void> {
    const next = await this.first();
    if (next !== undefined) await this.wake(next.jobId);
  }

  /** Wakes so many jobs behind the first, or all of them. */
  async wakeFollowers(count = Infinity): Promise<void> {
    const last = Number.isFinite(count) ? count : -1;
    const ids = await this.broker.redis.zrange(this.key, 1, String(last));
    await pLimit(50).map(ids, (id) => this.wake(id));
  }

  private async wake(id: string): Promise<void> {
    const job = await this.broker.runs.getJob(id);
    // This fails for a job that is awake already.
    await job?.promote().catch(() => undefined);
  }

  /**
   * Two workers can take two jobs in one instant and get here in either order. BullMQ's list of
   * active jobs has the true order, so each worker also enters the jobs that were taken before its own.
   */
  private async join(id: string): Promise<void> {
    const { redis, runs } = this.broker;
    const active = await runs.getRanges(["active"], 0, -1, true);
    const before = active.slice(0, Math.max(active.indexOf(id), 0));
    const scores = before.length === 0 ? [] : await redis.zmscore(this.key, ...before);
    const earlier = await Promise.all(
      before.filter((_, at) => scores[at] === null).map((other) => runs.getJob(other)),
    );
    const ours = earlier.filter(
      (other) => (other?.data as { integration?: unknown } | null)?.integration === this.integration,
    );
    await redis.eval(
      JOIN,
      2,
      this.key,
      `loadstone:state/${this.integration}`,
      ...ours.map((other) => other?.id as string),
      id,
    );
  }

  /** A job that is over has left the line, so no crash can leave the line blocked. */
  async first(): Promise<Place | undefined> {
    const { redis, runs } = this.broker;
    for (;;) {
      const [place] = placesIn(await redis.zrange(this.key, 0, "0", "WITHSCORES"));
      if (place === undefined || !OVER.includes(await runs.getJobState(place.jobId))) return place;
      await redis.zrem(this.key, place.jobId);
    }
  }
}
