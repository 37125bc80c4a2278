import type { RowError } from "../problems/error.js";
import { markDamage } from "./damage.js";
import { plainDigits } from "./digits.js";
import { tidyName } from "./tidy-name.js";
import type { StepNeeds } from "./file-settings.js";
import { LIMITS, tooDeep, tooLarge } from "./limits.js";
import type { Row, Source } from "./source.js";
import type { TreeSink } from "./tree/events.js";
import { treeRows } from "./tree/rows.js";

const ITEMS_PER_CHUNK = 1000;

/** Rows that came as JavaScript values, read as the same JSON would be. A row's line is its item's position. */
export function openRows(items: unknown[], name: string, each?: string, uses?: StepNeeds["uses"]): Source {
  const notes: string[] = [];

  async function* rows(): AsyncGenerator<Row[]> {
    for await (const chunk of treeRows(
      { name, play: (sink) => play(items, name, sink) },
      { each, uses },
      notes,
    )) {
      chunk.forEach(markDamage);
      if (chunk.length > 0) yield chunk;
    }
  }
  return { rows: rows(), columns: () => undefined, notes: () => notes };
}

function* play<Sink extends TreeSink>(items: unknown[], source: string, sink: Sink): Generator<Sink> {
  let line = 0;

  function walk(name: string, given: unknown, depth: number): void {
    const value = hasJsonForm(given) ? given.toJSON() : given;
    if (depth > LIMITS.depth) throw tooDeep(`${source}, item ${line}`);
    if (typeof value === "string" && value.length > LIMITS.cell)
      throw tooLarge("cell", `${source}, item ${line}`, "Shorten it.");
    if (typeof value === "string" || typeof value === "boolean" || value === null)
      sink.value(name, value, line);
    else if (typeof value === "bigint") sink.value(name, { $number: String(value) }, line);
    else if (typeof value === "number") {
      const error = inexact(value);
      sink.value(name, error ? String(value) : { $number: plainDigits(String(value))! }, line, error);
    } else if (typeof value === "object") {
      const list = Array.isArray(value);
      sink.open(name, list ? "list" : "object", line);
      for (const [key, inner] of Object.entries(value)) walk(list ? name : tidyName(key), inner, depth + 1);
      sink.close();
    }
  }

  sink.open("", "list", 1);
  for (const item of items) {
    line++;
    walk("", item, 2);
    if (line % ITEMS_PER_CHUNK === 0) yield sink;
  }
  sink.close();
  yield sink;
}

function hasJsonForm(value: unknown): value is { toJSON(): unknown } {
  return typeof (value as { toJSON?: unknown } | null | undefined)?.toJSON === "function";
}

function inexact(value: number): RowError | undefined {
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return undefined;
  const message =
    "This is not a number that JavaScript holds exactly, so digits may be lost. Send it as text.";
  return { code: "INEXACT_NUMBER", message, value: String(value) };
}
