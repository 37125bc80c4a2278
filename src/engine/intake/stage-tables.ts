import { analyseFormula } from "../../formula/index.js";
import { formulasOf, type Integration, type Step } from "../../integration/integration.js";
import type { Table } from "../../integration/tables.js";
import { LoadstoneError } from "../../problems/error.js";
import { openFiles } from "../../sources/file.js";
import type { Row } from "../../sources/source.js";
import type { Staged, Workspace } from "../workspace/workspace.js";
import type { OpenSource } from "./input.js";
import { stageSource } from "./stage.js";

/** Each process of a run holds the columns that it looks up in memory. */
export const MOST_TABLE_ROWS = 200_000;
export const MOST_TABLE_CHARACTERS = 50_000_000;
const ROWS_PER_CHUNK = 5000;

/** Copies the tables that these steps look into, so that every worker, and a resumed run, sees the same rows. */
export async function stageTables(
  integration: Integration,
  steps: Iterable<number>,
  work: Workspace,
  signal?: AbortSignal,
): Promise<Map<number, Staged>> {
  const staged = new Map<number, Staged>();
  if (integration.tables.length === 0) return staged;
  const taking = new Set(steps);
  const used = integration.steps.filter(({ index }) => taking.has(index)).flatMap(lookedUpNames);
  for (const table of integration.tables.filter(({ name }) => used.includes(name.toLowerCase())))
    staged.set(table.index, await stageTable(table, integration.folder, work, signal));
  return staged;
}

/** One that is in the workspace already is kept. */
export async function stageTable(
  table: Table,
  folder: string,
  work: Workspace,
  signal?: AbortSignal,
): Promise<Staged> {
  const earlier = await work.staged(table.index).get();
  const open = (): OpenSource => openTable(table, folder);
  return earlier ?? stageSource({ ...table, batchSize: ROWS_PER_CHUNK }, open, work, signal);
}

function lookedUpNames(step: Step): string[] {
  const lookups = formulasOf(step).flatMap(({ text }) => analyseFormula(text).lookups);
  return lookups.filter(({ isRef }) => !isRef).map(({ object }) => object.name.toLowerCase());
}

function openTable({ file, nulls }: Table, folder: string): OpenSource {
  const settings = { ...file, nulls };
  const source = openFiles(settings, folder);
  return { label: file.file, pushed: false, source: { ...source, rows: soundRows(source.rows, file.file) } };
}

/** A row that cannot be trusted might hold any key, so no miss or match in its table could be. */
async function* soundRows(chunks: AsyncIterable<Row[]>, file: string): AsyncIterable<Row[]> {
  let rows = 0;
  let characters = 0;
  for await (const chunk of chunks) {
    for (const { error, line, file: own, data } of chunk) {
      if (error !== undefined)
        throw new LoadstoneError(error.code, `${own ?? file}, line ${line}: ${error.message}`);
      characters += JSON.stringify(Object.values(data)).length;
    }
    rows += chunk.length;
    if (rows > MOST_TABLE_ROWS) throw tooLarge(file, MOST_TABLE_ROWS, "rows");
    if (characters > MOST_TABLE_CHARACTERS) throw tooLarge(file, MOST_TABLE_CHARACTERS, "characters");
    yield chunk;
  }
}

function tooLarge(file: string, most: number, unit: string): LoadstoneError {
  return new LoadstoneError(
    "TABLE_TOO_LARGE",
    `${file} has over ${most.toLocaleString("en-US")} ${unit}, the most that a table may have. Export only what is looked up, or load it in a step of its own and look its records up in the org.`,
  );
}
