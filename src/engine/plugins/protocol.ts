import type { PluginRecord, PluginResult } from "./types.js";

export interface PluginFile {
  path: string;
  source: string;
}

export type Command =
  | { type: "inspect"; plugin: PluginFile }
  /** Makes an instance for a batch, and runs its preExecute. */
  | { type: "start"; plugin: PluginFile; instance: string; records: PluginRecord[] }
  | { type: "execute"; instance: string; rows: number[] }
  /** Starts its rows(), of which `next` takes a chunk. */
  | { type: "open"; plugin: PluginFile }
  | { type: "next" };

export type Execution = { value: PluginResult } | { error: string };

export interface Answers {
  inspect: { reads: string[] };
  start: null;
  execute: Execution[];
  open: null;
  next: { items: unknown[]; done: boolean };
}

export type ToThread =
  Command | { type: "forget" } | { type: "queried"; query: number; records?: unknown[]; error?: string };

export type FromThread =
  | { type: "done"; answer: Answers[keyof Answers] }
  | { type: "failed"; error: string }
  | { type: "query"; query: number; strings: string[]; values: unknown[] };
