import type { Data } from "../../formula/data.js";
import { segment } from "../../integration/columns.js";
import type { Step } from "../../integration/integration.js";
import { IntegrationError, type Mistake } from "../../integration/mistake.js";
import { type RunRow, SAVED_RECORD_COLUMN } from "../../ledger/outcome.js";
import { LoadstoneError } from "../../problems/error.js";
import { fullId } from "../../salesforce/ids.js";
import { EvidenceCollector } from "../../sources/evidence.js";
import { hasCommaDecimals } from "../../sources/proven-settings.js";
import { chunkName, type Staged, type Workspace } from "../workspace/workspace.js";
import type { OpenSource } from "./input.js";

/** Data that uses its values as names would otherwise fill the memory with paths. */
const MOST_PATHS = 20_000;
/** Keeps a batch of very wide rows within memory. */
const MOST_CHUNK_CHARACTERS = 16_000_000;

/** A step, or a table. */
type SourceOwner = Pick<Step, "index" | "name" | "batchSize" | "place">;

/**
 * Reads a source to its end, so that a fault anywhere in it is known before any write, and copies
 * its rows into the workspace, if there is one. A broken source is reported in the result.
 */
export async function stageSource(
  step: SourceOwner,
  open: () => OpenSource,
  work: Workspace | undefined,
  signal?: AbortSignal,
): Promise<Staged> {
  let staged: Staged;
  try {
    staged = await copyRows(step, open(), work, signal);
  } catch (error) {
    signal?.throwIfAborted();
    staged = { label: "", rows: 0, chunks: 0, shape: null, notes: [], mistakes: asMistakes(error, step) };
  }
  await work?.staged(step.index).put(staged);
  return staged;
}

export function asMistakes(error: unknown, step: SourceOwner): Mistake[] {
  if (error instanceof IntegrationError) return error.mistakes;
  if (!(error instanceof LoadstoneError)) throw error;
  return [{ code: error.code, place: step.place("source"), subject: step.name, message: error.message }];
}

async function copyRows(
  step: SourceOwner,
  { source, label, pushed }: OpenSource,
  work: Workspace | undefined,
  signal?: AbortSignal,
): Promise<Staged> {
  const paths = new Set<string>();
  const collector = new EvidenceCollector();
  let rows = 0;
  let chunks = 0;
  let characters = 0;
  let amongCommaDecimals = false;
  let lines: string[] = [];
  let cutShort = false;
  let storing: Promise<void> | undefined;

  async function flush(): Promise<void> {
    await storing;
    // The next chunk is read while this one is stored. Its failure surfaces at the next await.
    storing = work?.putLines(chunkName(step.index, chunks), lines);
    storing?.catch(() => undefined);
    chunks++;
    characters = 0;
    lines = [];
  }

  for await (const chunk of source.rows) {
    signal?.throwIfAborted();
    const hasHeader = source.columns() !== undefined;
    for (const row of chunk as RunRow[]) {
      rows++;
      row.number ??= rows;
      if (SAVED_RECORD_COLUMN in row.data) takeSavedRecord(row);
      if (!hasHeader) addPaths(row.data, "", paths);
      const line = JSON.stringify(row);
      collector.add(row.data);
      amongCommaDecimals ||= row.amongCommaDecimals === true;
      characters += line.length;
      cutShort ||= characters > MOST_CHUNK_CHARACTERS;
      if (lines.push(line) === step.batchSize || characters > MOST_CHUNK_CHARACTERS) await flush();
    }
  }
  if (lines.length > 0) await flush();
  await storing;

  const next = source.watermark?.();
  if (next !== undefined)
    await work?.watermarks(step.index).put({ next, interim: source.interimWatermark?.() });
  const columns = source.columns()?.filter((name) => name !== SAVED_RECORD_COLUMN);
  const nested = source.paths?.();
  const declared = columns === undefined ? nested : [...columns.map(segment), ...(nested ?? [])];
  const known =
    declared === undefined && (rows === 0 || paths.size >= MOST_PATHS)
      ? undefined
      : [...new Set([...(declared ?? []), ...paths])];
  const evidence = collector.result();
  const commaDecimalsSeen = amongCommaDecimals || hasCommaDecimals(evidence);
  const shape = {
    columns,
    paths: known,
    repeated: source.repeated?.() ?? [],
    pushed,
    commaDecimalsSeen,
    evidence,
  };
  const failedRows = source.hasFailedRows?.() || undefined;
  return { label, rows, chunks, cutShort, shape, mistakes: [], notes: source.notes?.() ?? [], failedRows };
}

/** A corrected failed-rows file names the records that were saved without their links, so that none is made twice. */
function takeSavedRecord(row: RunRow): void {
  const id = row.data[SAVED_RECORD_COLUMN];
  delete row.data[SAVED_RECORD_COLUMN];
  if (typeof id !== "string" || id.trim() === "") return;
  row.savedAs = fullId(id.trim());
  const message =
    "This is not a record's Id. Put back what the failed-rows file had, or empty the cell to create a new record.";
  if (row.savedAs === undefined)
    row.error ??= { code: "MALFORMED_ID", message, field: SAVED_RECORD_COLUMN, value: id };
}

function addPaths(data: Data, prefix: string, paths: Set<string>): void {
  if (data === null || typeof data !== "object") return;
  if (Array.isArray(data)) return data.forEach((item) => addPaths(item, prefix, paths));
  if (prefix !== "" && ("$number" in data || "$date" in data || "$datetime" in data)) return;
  for (const [name, value] of Object.entries<Data>(data as Record<string, Data>)) {
    const path = prefix + segment(name);
    if (paths.size < MOST_PATHS) paths.add(path);
    if (typeof value === "object") addPaths(value, `${path}.`, paths);
  }
}
