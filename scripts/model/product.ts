// The only file of the model test that calls Loadstone.
import { setTimeout as sleep } from "node:timers/promises";
import { checkIntegration } from "../../src/engine/check.js";
import {
  approveInProcess,
  type LocalHost,
  localHost,
  retryInProcess,
  runInProcess,
  undoInProcess,
} from "../../src/engine/in-process.js";
import { createLog } from "../../src/engine/log.js";
import { type Integration, loadIntegration } from "../../src/integration/integration.js";
import { IntegrationError } from "../../src/integration/mistake.js";
import type { Ledger } from "../../src/ledger/ledger.js";
import type { Outcome } from "../../src/ledger/outcome.js";
import { isFinished, type Run } from "../../src/ledger/run.js";
import { enqueueApproval } from "../../src/queue/approve.js";
import { type Broker, connectBroker } from "../../src/queue/broker.js";
import { enqueueRetry, enqueueRun, enqueueUndo } from "../../src/queue/enqueue.js";
import { startWorker } from "../../src/queue/worker.js";
import { startPrivateRedis } from "../private-redis.js";
import type { Case, Load, Records } from "./cases/case.js";
import type { Order } from "./naive/run.js";
import type { Stage } from "./stage.js";

export interface SeenRow {
  number: number;
  outcome: string;
  id?: string;
  code?: string;
  message?: string;
}

export interface SeenChange {
  object: string;
  id: string;
  action: string;
  after: Record<string, string | null>;
}

export interface SeenRun {
  id: string;
  dry: boolean;
  /** Why it stopped, if it did. */
  error?: { code: string; message: string };
  /** By step, in the order that the steps ran. Each step's rows are in source order. */
  rows: Record<string, SeenRow[]>;
  /** For each step, in source order. */
  changes: SeenChange[][];
  /** If it was held, and then approved: the org in between. */
  whileHeld?: Records;
  /** The org afterwards. */
  records: Records;
}

const QUICK = {
  SF_RETRY_SECONDS: "5",
  SF_SETTLE_SECONDS: "0.01",
  LOADSTONE_GRACE_SECONDS: "1",
  LOADSTONE_LOG_LEVEL: "silent",
};
const WORKERS = 2;
const LONGEST_RUN_MS = 60_000;

export class Product {
  private readonly env: Record<string, string>;
  private readonly host: LocalHost;
  private readonly closers: (() => Promise<void>)[] = [];
  private broker?: Broker;
  /** The broker, while the case in hand runs on the queue. */
  private queue?: Broker;
  private integration!: Integration;

  constructor(private readonly stage: Stage) {
    this.env = { ...stage.env, ...QUICK };
    this.host = localHost(this.env, createLog(this.env, "silent"));
  }

  /** Takes up the case that the stage has been set for, with an empty ledger. */
  async begin(driver: Case["driver"]): Promise<void> {
    this.integration = await loadIntegration(this.stage.file, this.env);
    this.queue = driver === "queue" ? (this.broker ??= await this.startQueue()) : undefined;
    const stored = (await this.queue?.redis.keys("loadstone:*")) ?? [];
    if (stored.length > 0) await this.queue?.redis.del(stored);
  }

  /** The order of these steps, or the message that refuses them as a cycle. */
  async check(only: string[]): Promise<Order | string> {
    try {
      const inputs = Object.fromEntries(only.map((name) => [name, { rows: [{}] }]));
      const { steps, passes, warnings } = await checkIntegration(this.host, this.integration, {
        only,
        inputs,
      });
      const linkedLater = Object.fromEntries(steps.map((step) => [step.name, step.linkedLater]));
      return { passes, linkedLater, warnings };
    } catch (error) {
      if (error instanceof IntegrationError && error.mistakes.every(({ code }) => code === "STEP_CYCLE"))
        return error.message;
      throw error;
    }
  }

  async load({ kind, rows }: Load, dryRun: boolean): Promise<SeenRun> {
    const pushed = Object.entries(rows).map(([name, given]) => [name, { rows: given }] as const);
    const request = { only: Object.keys(rows), inputs: kind === "push" ? Object.fromEntries(pushed) : {} };
    // The queue has no dry runs, so one goes in this process, over the queue's ledger and its watermarks.
    if (this.queue === undefined || dryRun)
      return this.see(
        await runInProcess({ ...this.host, ledger: this.ledger }, this.integration, { ...request, dryRun }),
      );
    const trigger = kind === "push" ? "http" : "command";
    return this.follow(this.queue, await enqueueRun(this.queue, this.integration, { ...request, trigger }));
  }

  async retry(runId: string): Promise<SeenRun> {
    if (this.queue === undefined) return this.see(await retryInProcess(this.host, runId));
    return this.follow(this.queue, await enqueueRetry(this.queue, (await this.ledger.getRun(runId))!));
  }

  async undo(runId: string, dryRun: boolean): Promise<SeenRun> {
    if (this.queue === undefined) return this.see(await undoInProcess(this.host, runId, { dryRun }));
    const undone = (await this.ledger.getRun(runId))!;
    return this.follow(this.queue, await enqueueUndo(this.queue, undone, { dryRun }));
  }

  async close(): Promise<void> {
    for (const close of this.closers.toReversed()) await close();
  }

  private get ledger(): Ledger {
    return this.queue?.ledger ?? this.host.ledger;
  }

  private async startQueue(): Promise<Broker> {
    const redis = await startPrivateRedis();
    this.closers.push(() => redis.stop());
    const connect = async (): Promise<Broker> => {
      const broker = await connectBroker({ ...this.env, REDIS_URL: redis.url }, this.host.log);
      this.closers.push(() => broker.close());
      return broker;
    };
    for (let count = 0; count < WORKERS; count++) {
      const worker = await startWorker(await connect(), this.stage.folder);
      this.closers.push(() => worker.close());
    }
    return connect();
  }

  /** Waits for the job too, so that no worker is still writing when the next case clears Redis. */
  private async follow({ runs }: Broker, { id }: Run): Promise<SeenRun> {
    for (const began = Date.now(); Date.now() - began < LONGEST_RUN_MS; await sleep(10)) {
      const run = (await runs.getActiveCount()) === 0 ? await this.ledger.getRun(id) : undefined;
      if (run !== undefined && isFinished(run) && (await runs.getActiveCount()) === 0) return this.see(run);
    }
    throw new Error("The workers did not finish the run.");
  }

  private async approve(held: Run): Promise<SeenRun> {
    const whileHeld = this.stage.records();
    if (this.queue === undefined)
      return { ...(await this.see(await approveInProcess(this.host, held.id))), whileHeld };
    return { ...(await this.follow(this.queue, await enqueueApproval(this.queue, held))), whileHeld };
  }

  private async see(run: Run): Promise<SeenRun> {
    if (run.status === "held") return this.approve(run);
    const rows: SeenRun["rows"] = {};
    for (const step of run.steps) {
      const outcomes: Outcome[] = await inSourceOrder(this.ledger.outcomes(run.id, step));
      rows[step.name] = outcomes.map(({ number, outcome, id, error }) => ({
        number,
        outcome,
        id,
        code: error?.code,
        message: error?.message,
      }));
    }
    return {
      id: run.id,
      dry: run.dryRun,
      error: run.error,
      rows,
      changes: await Promise.all(run.steps.map((step) => this.changesOf(run, step))),
      records: this.stage.records(),
    };
  }

  private async changesOf(run: Run, step: Run["steps"][number]): Promise<SeenChange[]> {
    const changes = await inSourceOrder(this.ledger.changes(run.id, step));
    return changes.map(({ object, id, action, fields }) => {
      const values = fields.map(
        ({ field, after }) => [field, after === null ? null : String(after)] as const,
      );
      return { object, id, action, after: Object.fromEntries(values) };
    });
  }
}

async function inSourceOrder<T extends { number: number }>(batches: AsyncIterable<T[]>): Promise<T[]> {
  const all: T[] = [];
  for await (const batch of batches) all.push(...batch);
  return all.sort((a, b) => a.number - b.number);
}
