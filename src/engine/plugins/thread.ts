import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { Worker } from "node:worker_threads";
import { LoadstoneError, messageOf } from "../../problems/error.js";
import type { Answers, Command, FromThread, ToThread } from "./protocol.js";

export type Query = (strings: string[], values: unknown[]) => Promise<unknown[]>;

/** Twice what Apex allows. A loop around soql would otherwise spend the day's allowance. */
const MOST_QUERIES = 200;
const HEAP_MB = 1024;
/** The time to start the thread and compile the plugin is not the plugin's to answer for. */
const LOADING_MS = 60_000;

// jiti starts the thread's own code too, which is TypeScript in a checkout and JavaScript when installed.
const entry = fileURLToPath(import.meta.url).replace(/thread(\.\w+)$/, "thread-main$1");
const BOOT = `
  const { jiti, entry } = require("node:worker_threads").workerData;
  require(jiti).createJiti(entry, { fsCache: false }).import(entry);`;

/** Plugins run in a thread so that one that loops, throws late or calls process.exit harms nothing else. */
export class PluginThread {
  ended = false;
  private readonly worker: Worker;
  private listener: ((message: FromThread | LoadstoneError) => void) | undefined;

  constructor() {
    const workerData = { entry, jiti: createRequire(import.meta.url).resolve("jiti") };
    this.worker = new Worker(BOOT, {
      eval: true,
      execArgv: [],
      workerData,
      resourceLimits: { maxOldGenerationSizeMb: HEAP_MB },
    });
    this.worker.on("message", (message: FromThread) => this.listener?.(message));
    this.worker.on("error", (error) => this.end("PLUGIN_CRASHED", `it crashed: ${messageOf(error)}`));
    this.worker.on("exit", (code) =>
      this.end("PLUGIN_CRASHED", `it ended its thread with exit code ${code}`),
    );
    this.worker.unref();
  }

  /** One command at a time. Time spent waiting for Salesforce does not count toward the timeout. */
  ask<C extends Command>(command: C, timeoutMs = LOADING_MS, query?: Query): Promise<Answers[C["type"]]> {
    if (this.ended)
      return Promise.reject(
        new LoadstoneError("PLUGIN_CRASHED", "it crashed after an earlier call had returned"),
      );
    return new Promise((resolve, reject) => {
      let left = timeoutMs;
      let since = 0;
      let open = 0;
      let made = 0;
      let timer: NodeJS.Timeout;
      const expire = (): void =>
        this.end(
          "PLUGIN_TIMEOUT",
          `it did not finish a batch in ${timeoutMs / 1000} s. Look for an endless loop or wait, or raise pluginTimeout`,
        );
      const startClock = (): void => {
        since = Date.now();
        timer = setTimeout(expire, left);
      };

      const listener = (message: FromThread | LoadstoneError): void => {
        if (open === 0) left -= Date.now() - since;
        clearTimeout(timer);
        if (message instanceof LoadstoneError || message.type !== "query") this.listener = undefined;
        if (message instanceof LoadstoneError) return reject(message);
        if (message.type === "done") return resolve(message.answer as Answers[C["type"]]);
        if (message.type === "failed") return reject(new LoadstoneError("PLUGIN_ERROR", message.error));
        open++;
        if (++made > MOST_QUERIES || query === undefined)
          return this.end(
            "PLUGIN_ERROR",
            `it made over ${MOST_QUERIES} queries for one batch. Pass the whole list to one query: IN \${keys}`,
          );
        void query(message.strings, message.values)
          .then(
            (records) => ({ records }),
            (error: unknown) => ({ error: messageOf(error) }),
          )
          .then((reply) => {
            this.post({ type: "queried", query: message.query, ...reply });
            if (--open === 0 && this.listener === listener) startClock();
          });
      };
      this.listener = listener;
      startClock();
      this.post(command);
    });
  }

  post(message: ToThread): void {
    this.worker.postMessage(message);
  }

  end(code = "PLUGIN_CRASHED", reason = "it was stopped"): void {
    this.ended = true;
    this.listener?.(new LoadstoneError(code, reason));
    void this.worker.terminate();
  }
}
