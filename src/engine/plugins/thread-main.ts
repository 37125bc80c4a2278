/** The inside of a plugin thread. Nothing else of Loadstone runs here, so it can be ended at any moment. */
import { type MessagePort, parentPort } from "node:worker_threads";
import { createJiti } from "jiti";
import type { Answers, Command, Execution, FromThread, PluginFile, ToThread } from "./protocol.js";
import { nextItems } from "./thread-rows.js";
import type { Plugin, PluginContext, PluginRecord, PluginResult, Soql, SourcePlugin } from "./types.js";

interface Loaded {
  create(): Plugin & Partial<SourcePlugin>;
  /** `rows`, where the file exports it by name. */
  rows?: SourcePlugin["rows"];
  reads: unknown;
}

const port = parentPort as MessagePort;
const post = (message: FromThread): void => port.postMessage(message);
// Stdout is for a command's results.
process.stdout.write = process.stderr.write.bind(process.stderr);

const loaded = new Map<string, Loaded>();
const instances = new Map<string, { plugin: Plugin; records: PluginRecord[] }>();
const queries = new Map<number, { resolve(records: never[]): void; reject(error: Error): void }>();
let queriesMade = 0;
let executing = false;
let openRows: AsyncIterator<unknown> | undefined;

const soql: Soql = (strings, ...values) => {
  if (executing)
    throw new Error(
      "soql cannot be called from execute, which runs for every row. Query once in preExecute, and keep the result.",
    );
  if (!Array.isArray(strings))
    throw new Error("soql is a template tag: write soql`SELECT ... WHERE Name IN ${names}`.");
  return new Promise((resolve, reject) => {
    queries.set(++queriesMade, { resolve, reject });
    post({ type: "query", query: queriesMade, strings: [...(strings as readonly string[])], values });
  });
};

async function load({ path, source }: PluginFile): Promise<Loaded> {
  const known = loaded.get(path);
  if (known !== undefined) return known;
  const jiti = createJiti(path, { fsCache: false, interopDefault: false });
  const exported = (await jiti.evalModule(source, { filename: path, async: true, forceTranspile: true })) as {
    default?: unknown;
    rows?: SourcePlugin["rows"];
  };
  const main = (exported.default ?? exported) as (new () => Plugin) | Plugin;
  const create = (): Plugin => (typeof main === "function" ? new main() : (Object.create(main) as Plugin));
  const plugin = { create, rows: exported.rows, reads: (main as { reads?: unknown }).reads ?? [] };
  loaded.set(path, plugin);
  return plugin;
}

function execute(
  plugin: Plugin & { execute(record: PluginRecord, context: PluginContext): unknown },
  record: PluginRecord,
): Execution {
  try {
    const value = plugin.execute(record, { soql });
    if (value instanceof Promise) {
      value.catch(() => undefined);
      return { error: "execute must be synchronous. Do what has to wait, such as soql, in preExecute." };
    }
    return isResult(value)
      ? { value }
      : { error: "execute must return text, a number, a boolean, a Date, a list of those, or nothing." };
  } catch (error) {
    return { error: describe(error) };
  }
}

function isResult(value: unknown): value is PluginResult {
  if (Array.isArray(value)) return value.every(isResult);
  if (value instanceof Date || typeof value === "number") return Number.isFinite(Number(value));
  return value === null || ["string", "bigint", "boolean", "undefined"].includes(typeof value);
}

async function* rowsOf(plugin: Loaded): AsyncGenerator<unknown> {
  const source = plugin.rows === undefined ? plugin.create() : plugin;
  if (typeof source.rows !== "function")
    throw new Error("a source plugin must export an async generator, rows()");
  yield* source.rows({ soql });
}

async function obey(command: Command): Promise<Answers[keyof Answers]> {
  if (command.type === "inspect") {
    const plugin = await load(command.plugin);
    const { reads } = plugin;
    if (typeof plugin.create().execute !== "function")
      throw new Error("its default export must be a class with an execute(record) method");
    if (Array.isArray(reads) && reads.every((name) => typeof name === "string")) return { reads };
    throw new Error('reads must be a list of object names, such as ["Account"]');
  }
  if (command.type === "open") {
    openRows = rowsOf(await load(command.plugin));
    return null;
  }
  if (command.type === "next") return nextItems(openRows as AsyncIterator<unknown>);
  if (command.type === "start") {
    const plugin = (await load(command.plugin)).create();
    // A copy of the list, so that a plugin that sorts it cannot give one row another's result.
    await plugin.preExecute?.([...command.records], { soql });
    instances.set(command.instance, { plugin, records: command.records });
    return null;
  }
  const { plugin, records } = instances.get(command.instance) as { plugin: Plugin; records: PluginRecord[] };
  executing = true;
  const results = command.rows.map((row) => execute(plugin, records[row] ?? {}));
  executing = false;
  return results;
}

const describe = (error: unknown): string => (error instanceof Error ? error.message : String(error));

port.on("message", (message: ToThread) => {
  if (message.type === "forget") return instances.clear();
  if (message.type !== "queried") {
    obey(message).then(
      (answer) => post({ type: "done", answer }),
      (error: unknown) => post({ type: "failed", error: describe(error) }),
    );
    return;
  }
  const query = queries.get(message.query);
  queries.delete(message.query);
  if (message.error === undefined) query?.resolve(message.records as never[]);
  else query?.reject(new Error(message.error));
});
