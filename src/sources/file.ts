import { stat } from "node:fs/promises";
import { resolve } from "node:path";
import { type Fields, setField } from "../formula/data.js";
import { LoadstoneError } from "../problems/error.js";
import { markDamage } from "./damage.js";
import type { FileSettings, ReadSettings } from "./file-settings.js";
import { findFiles } from "./find-files.js";
import type { Findings } from "./format.js";
import { readInput } from "./formats.js";
import { bytesOf, type Input, unreadable } from "./input.js";
import { unpack } from "./packed/unpack.js";
import type { Row, Source } from "./source.js";
import { AbsentItems } from "./tree/each.js";

/** The rows of a file, or of every file that a glob matches. Paths are relative to `folder`. */
export function openFiles({ file, ...settings }: FileSettings, folder: string): Source {
  return open(
    async () => {
      const names = await findFiles(file, folder);
      return names.map((name) => ({ name, content: resolve(folder, name) }));
    },
    settings,
    file,
  );
}

/** The rows of an HTTP body. `name` stands in messages, and its extension, if any, suggests the format. */
export function openBytes(bytes: Buffer, name: string, settings: ReadSettings): Source {
  return open(() => Promise.resolve([{ name, content: bytes }]), settings, name);
}

interface ReadFile extends Findings {
  name: string;
}

const MOST_NOTES = 20;

function open(list: () => Promise<Input[]>, settings: ReadSettings, asked: string): Source {
  let first: ReadFile | undefined;
  let current: ReadFile | undefined;
  let headless = false;
  let failedRows = false;
  /** By lower-case name, in the spelling of the first file that has it. */
  const columns = new Map<string, string>();
  const repeated = new Set<string>();
  const notes: string[] = [];

  async function* rows(): AsyncGenerator<Row[]> {
    const absent: AbsentItems[] = [];
    let count = 0;
    for await (const { input, origin } of contentsOf(await list(), settings.member, notes)) {
      count++;
      const file: ReadFile = { name: input.name, repeated: [], notes: [] };
      current = file;
      let respell: boolean | undefined;
      for await (const chunk of orAbsent(readInput(input, settings, file), absent)) {
        respell ??= compareHeaders(first, file);
        for (const row of chunk) {
          markDamage(row);
          if (origin !== asked) row.file = input.name;
          if (respell) row.data = respelled(row.data, columns);
          if (respell && row.cellErrors) row.cellErrors = respelled(row.cellErrors, columns);
        }
        if (chunk.length > 0) yield chunk;
      }
      if (file.failedRows) failedRows = true;
      if (file.header) first ??= file;
      else headless = true;
      for (const name of file.columns ?? [])
        if (!columns.has(name.toLowerCase())) columns.set(name.toLowerCase(), name);
      for (const name of file.repeated) repeated.add(name);
      notes.push(...file.notes.slice(0, MOST_NOTES - notes.length));
    }
    if (absent.length === count) throw absent[0]!;
    if (absent.length > 0)
      notes.push(`${absent.length} of ${count} files have no ${settings.each}, and gave no rows.`);
  }

  return {
    rows: rows(),
    columns: () => {
      if (headless) return undefined;
      return first ? [...columns.values()] : current?.columns;
    },
    repeated: () => [...repeated],
    notes: () => notes,
    hasFailedRows: () => failedRows,
  };
}

/** Each file, or what is packed in it. `origin` is the file's name, unless it holds several that are read. */
async function* contentsOf(
  files: Input[],
  member: string | undefined,
  notes: string[],
): AsyncGenerator<{ input: Input; origin?: string }> {
  const lacking: LoadstoneError[] = [];
  for (const file of files) {
    const { input: held, checkUnchanged } = await hold(file);
    try {
      for await (const { input, alone } of unpack(held, member))
        yield { input, origin: alone ? file.name : undefined };
    } catch (error) {
      // A large export comes as several archives, and each object is in only some of them.
      if (!(error instanceof LoadstoneError) || error.code !== "MEMBER_NOT_FOUND") throw error;
      lacking.push(error);
    }
    await checkUnchanged();
  }
  if (lacking.length === files.length) throw lacking[0]!;
  if (lacking.length > 0)
    notes.push(`${lacking.length} of ${files.length} archives have no ${member}, and gave no rows.`);
}

/** Among several files, an order without lines is no mistake in `each`. */
async function* orAbsent(chunks: AsyncIterable<Row[]>, absent: AbsentItems[]): AsyncGenerator<Row[]> {
  try {
    yield* chunks;
  } catch (error) {
    if (!(error instanceof AbsentItems)) throw error;
    absent.push(error);
  }
}

/** A file is read in several passes, which must all see the same bytes. */
async function hold(input: Input): Promise<{ input: Input; checkUnchanged: () => Promise<void> }> {
  const { name, content } = input;
  if (typeof content !== "string") return { input, checkUnchanged: () => Promise.resolve() };
  const look = (): ReturnType<typeof statFile> => statFile(name, content);
  const before = await look();
  if (!before.regular) {
    // A pipe can be read only once.
    const chunks: Buffer[] = [];
    for await (const chunk of bytesOf(input)) chunks.push(chunk);
    return hold({ name, content: Buffer.concat(chunks) });
  }
  async function checkUnchanged(): Promise<void> {
    if ((await look()).version !== before.version)
      throw new LoadstoneError(
        "FILE_CHANGED",
        `${name} changed while it was read. Run again once it is fully written.`,
      );
  }
  return { input, checkUnchanged };
}

async function statFile(name: string, path: string): Promise<{ regular: boolean; version: string }> {
  try {
    const stats = await stat(path);
    return { regular: !stats.isFIFO(), version: `${stats.size} ${stats.mtimeMs}` };
  } catch (error) {
    throw unreadable(name, error);
  }
}

/** Refuses files whose columns differ, and tells whether this one spells any in another case. */
function compareHeaders(first: ReadFile | undefined, file: ReadFile): boolean {
  if (!first || !file.header) return false;
  for (const [one, other] of [
    [file, first],
    [first, file],
  ] as const) {
    const has = new Set(one.header!.map((name) => name.toLowerCase()));
    const missing = other.header!.filter((name) => !has.has(name.toLowerCase()));
    if (missing.length > 0)
      throw new LoadstoneError(
        "COLUMNS_DIFFER",
        `${one.name} lacks the ${missing.length === 1 ? "column" : "columns"} ${missing.join(", ")}, which ` +
          `${other.name} has. Give the files the same columns, or read them in separate steps.`,
      );
  }
  const spelt = new Set(first.header);
  return file.header.some((name) => !spelt.has(name));
}

function respelled<T extends Fields | NonNullable<Row["cellErrors"]>>(
  fields: T,
  spellings: Map<string, string>,
): T {
  const result: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(fields))
    setField(result, spellings.get(name.toLowerCase()) ?? name, value);
  return result as T;
}
