import type { Job } from "bullmq";
import type { Broker } from "./broker.js";

const JOIN = `
  for _, job in ipairs(ARGV) do
    if not redis.call("ZSCORE", KEYS[1], job) then redis.call("ZADD", KEYS[1], redis.call("HINCRBY", KEYS[2], "sequence", 1), job) end
  end`;

const OVER = ["completed", "failed", "unknown"];

/** The jobs of one integration that have been taken off the queue, in the order that they were sent. */
export class JobOrder {
  private readonly key: string;

  constructor(
    private readonly broker: Broker,
    private readonly integration: string,
  ) {
    this.key = `loadstone:line:${integration}`;
  }

  /** Puts a job in line if it is not there, and gives the jobs ahead of it. */
  async ahead(job: Job): Promise<string[]> {
    const { redis } = this.broker;
    const id = job.id as string;
    if ((await redis.zscore(this.key, id)) === null) await this.join(id);
    await this.first();
    const place = (await redis.zrank(this.key, id)) ?? 0;
    return place === 0 ? [] : redis.zrange(this.key, 0, String(place - 1));
  }

  /** A job's number in line is its run's sequence, so a run that is cancelled while it waits keeps its age. */
  async sequenceOf(job: Job): Promise<number | undefined> {
    return Number(await this.broker.redis.zscore(this.key, job.id as string)) || undefined;
  }

  /** Whether one of these jobs is a schedule's firing that has yet to run. */
  async hasFiring(ids: string[]): Promise<boolean> {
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
    const job = next === undefined ? undefined : await this.broker.runs.getJob(next);
    await job?.promote().catch(() => undefined);
  }

  /**
   * Two workers can take two jobs in one instant and get here in either order. BullMQ's list of
   * active jobs has the true order, so each worker also enters the jobs that were taken before its own.
   */
  private async join(id: string): Promise<void> {
    const { redis, runs } = this.broker;
    const active = await runs.getRanges(["active"], 0, -1, true);
    const earlier = await Promise.all(
      active.slice(0, Math.max(active.indexOf(id), 0)).map((other) => runs.getJob(other)),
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
  private async first(): Promise<string | undefined> {
    const { redis, runs } = this.broker;
    for (;;) {
      const [id] = await redis.zrange(this.key, 0, "0");
      if (id === undefined || !OVER.includes(await runs.getJobState(id))) return id;
      await redis.zrem(this.key, id);
    }
  }
}
