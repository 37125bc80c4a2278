import type { Step } from "../../integration/integration.js";
import type { Traits } from "../targets/target.js";
import { BATCHES_PER_PREPARE, type BatchResult, BULK_FROM, fillsBulkJob, type Task } from "../task.js";
import type { PlannedBatch } from "../workspace/workspace.js";

export interface Dispatcher {
  /** Runs a task to its end. */
  perform: (kind: Task["kind"], batches: number[]) => Promise<BatchResult[]>;
  /** Tasks of each kind that one step may have open. This is the backpressure on the queue. */
  window: Record<Task["kind"], number>;
}

export interface Wave {
  settings: Step;
  traits: Traits;
  plan: PlannedBatch[];
  batches: number[];
}

type Prepared = Extract<BatchResult, { writes: number }>;

/**
 * Takes one wave of batches through prepare and send, overlapping the two where it may. Which batches
 * share a task depends only on the stored results, so a conductor that takes over asks for the same tasks.
 */
export async function dispatchWave(wave: Wave, dispatcher: Dispatcher): Promise<void> {
  const tasks = new WaveTasks(wave, dispatcher);
  try {
    const prepared = wave.traits.readsOwnWrites ? await collect(tasks.prepare()) : tasks.prepare();
    await sendAll(wave, prepared, tasks);
    await tasks.sent();
  } finally {
    await tasks.ended();
  }
}

async function sendAll(
  { settings, traits }: Wave,
  prepared: AsyncIterable<Prepared> | Prepared[],
  tasks: WaveTasks,
): Promise<void> {
  if (traits.sendsTogether === "all") return tasks.send("send", await collect(prepared));
  const held: Prepared[] = [];
  async function sendHeld(): Promise<void> {
    const writes = held.reduce((sum, result) => sum + result.writes, 0);
    const due = held.splice(0);
    if (due.length > 0 && (settings.api === "bulk" || writes >= BULK_FROM)) await tasks.send("bulk", due);
    else for (const result of due) await tasks.send("send", [result]);
  }
  for await (const result of prepared) {
    if (traits.sendsTogether === "none") {
      await tasks.send("send", [result]);
      continue;
    }
    if (fillsBulkJob(held, result)) await sendHeld();
    held.push(result);
  }
  await sendHeld();
}

async function collect<T>(items: AsyncIterable<T> | T[]): Promise<T[]> {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

/** The tasks that one wave has open, within the driver's window. */
class WaveTasks {
  private readonly prepares: Promise<BatchResult[]>[] = [];
  /** A send that fails stays here, so that its error stops the next one. */
  private readonly sends = new Set<Promise<unknown>>();
  private readonly sendOfBatch = new Map<number, Promise<unknown>>();
  /** One task at a time is what keeps a step's own `concurrency` across workers. */
  private readonly oneAtATime: boolean;

  constructor(
    private readonly wave: Wave,
    private readonly dispatcher: Dispatcher,
  ) {
    this.oneAtATime = wave.settings.concurrency !== undefined;
  }

  /** The batches that have something to send, in order. */
  async *prepare(): AsyncIterable<Prepared> {
    const { perform, window } = this.dispatcher;
    const waiting = [...this.wave.batches];
    const ahead = this.oneAtATime ? 1 : window.prepare;
    while (waiting.length > 0 || this.prepares.length > 0) {
      while (waiting.length > 0 && this.prepares.length < ahead) {
        const task = perform("prepare", waiting.splice(0, BATCHES_PER_PREPARE));
        task.catch(() => undefined);
        this.prepares.push(task);
      }
      for (const result of (await this.prepares.shift()) ?? []) if ("writes" in result) yield result;
    }
  }

  /** Returns once the task has a place in the window. */
  async send(kind: "send" | "bulk", prepared: Prepared[]): Promise<void> {
    const { perform, window } = this.dispatcher;
    const batches = prepared.map(({ batch }) => batch);
    const [first = 0] = batches;
    const goesAlone = prepared.some((result) => result.goesAlone);
    if (goesAlone) await this.sent();
    while (this.sends.size >= window[kind]) await Promise.race(this.sends);
    const before = this.wave.plan[first]?.follows ? this.sendOfBatch.get(first - 1) : undefined;
    const task: Promise<unknown> = (before ?? Promise.resolve())
      .then(() => perform(kind, batches))
      .then(() => this.sends.delete(task));
    task.catch(() => undefined);
    this.sends.add(task);
    for (const batch of batches) this.sendOfBatch.set(batch, task);
    if (this.oneAtATime || goesAlone) await task;
  }

  sent(): Promise<unknown> {
    return Promise.all(this.sends);
  }

  /** Resolves when no task is open, however they have ended. */
  ended(): Promise<unknown> {
    return Promise.allSettled([...this.prepares, ...this.sends]);
  }
}
