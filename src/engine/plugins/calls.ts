import type { Data } from "../../formula/data.js";
import { fromData, PENDING, type Reading, type Value } from "../../formula/index.js";
import type { RunRow } from "../../ledger/outcome.js";
import { LoadstoneError } from "../../problems/error.js";
import { TOTALS_ROW } from "../../sources/table/totals.js";
import type { PluginPool } from "./pool.js";
import type { Execution } from "./protocol.js";
import type { PluginThread, Query } from "./thread.js";
import type { PluginRecord } from "./types.js";

/** A plugin's execute threw for one row. */
export class RowRefused extends LoadstoneError {}

/** One plugin over one batch. */
interface Instance {
  name: string;
  rows: RunRow[];
  wanted: Set<RunRow>;
  results: Map<RunRow, Execution>;
  /** The thread in which preExecute has run. */
  thread?: PluginThread;
  failure?: LoadstoneError;
}

/** Answers APEXCLASS as lookups are answered: a cell notes what it wants, and a round serves them all. */
export class PluginCalls {
  private readonly instances = new Map<string, Instance>();
  private thread: PluginThread | undefined;

  constructor(
    private readonly pool: PluginPool,
    private readonly batches: RunRow[][],
    private readonly options: { lowerCase: boolean; reading: Reading; query: Query },
  ) {}

  result(name: string, batch: number, row: RunRow): Value | typeof PENDING {
    let instance = this.instances.get(`${batch} ${name}`);
    if (instance === undefined) {
      // A row that its source has failed is never asked about, except by `when` on a totals row.
      const rows = (this.batches[batch] ?? []).filter(
        ({ error }) => error === undefined || error.code === TOTALS_ROW.code,
      );
      instance = { name, rows, wanted: new Set(), results: new Map() };
      this.instances.set(`${batch} ${name}`, instance);
    }
    const execution = instance.results.get(row);
    if (execution === undefined) {
      if (instance.failure !== undefined) throw instance.failure;
      instance.wanted.add(row);
      return PENDING;
    }
    if ("error" in execution)
      throw new RowRefused("PLUGIN_ERROR", `The plugin ${name} failed on this row: ${execution.error}`);
    return fromData(execution.value ?? null, this.options.reading);
  }

  async serve(): Promise<void> {
    for (const [id, instance] of this.instances) {
      if (instance.wanted.size === 0) continue;
      const plugin = await this.pool.file(instance.name);
      if (this.thread === undefined || this.thread.ended) this.thread = this.pool.threads.take();
      const { thread, pool, options } = this;
      try {
        if (instance.thread !== thread) {
          const records = instance.rows.map(({ data }) => toPlain(data, options.lowerCase) as PluginRecord);
          await thread.ask({ type: "inspect", plugin });
          await thread.ask({ type: "start", plugin, instance: id, records }, pool.timeoutMs, options.query);
          instance.thread = thread;
        }
        const rows = instance.rows.flatMap((row, at) => (instance.wanted.has(row) ? at : []));
        const results = await thread.ask({ type: "execute", instance: id, rows }, pool.timeoutMs);
        rows.forEach((at, n) => instance.results.set(instance.rows[at] as RunRow, results[n] as Execution));
      } catch (error) {
        if (!(error instanceof LoadstoneError)) throw error;
        const hook = instance.thread === thread ? "execute" : "preExecute";
        instance.failure = new LoadstoneError(
          error.code,
          `The plugin ${instance.name} failed in ${hook}, for this row's whole batch: ${error.message}`,
        );
      }
      instance.wanted.clear();
    }
  }

  close(): void {
    if (this.thread !== undefined) this.pool.threads.giveBack(this.thread);
  }
}

function toPlain(data: Data, lowerCase: boolean): unknown {
  if (data === null || typeof data !== "object") return data;
  if (Array.isArray(data)) return data.map((item) => toPlain(item, lowerCase));
  const entries = Object.entries(data as Record<string, Data>);
  const [first] = entries;
  if (entries.length === 1 && first !== undefined && /^\$(number|date|datetime)$/.test(first[0]))
    return first[1];
  return Object.fromEntries(
    entries.map(([name, value]) => [lowerCase ? name.toLowerCase() : name, toPlain(value, lowerCase)]),
  );
}
