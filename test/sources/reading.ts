import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import type { ReadSettings } from "../../src/sources/file-settings.js";
import { openBytes } from "../../src/sources/file.js";
import type { Row, Source } from "../../src/sources/source.js";

export async function drain(source: Source) {
  const rows: Row[] = [];
  for await (const chunk of source.rows) rows.push(...chunk);
  return {
    rows,
    data: rows.map((row) => row.data),
    lines: rows.map((row) => row.line),
    codes: rows.map((row) => row.error?.code),
    columns: source.columns(),
    repeated: source.repeated?.(),
    notes: source.notes?.(),
  };
}

export const read = (name: string, content: string | Buffer, settings: ReadSettings = {}) =>
  drain(openBytes(Buffer.from(content), name, settings));

/** "CODE message" of the error that reading ends in. */
export const refusal = (reading: Promise<unknown>) =>
  reading.then(
    () => "not refused",
    (error) => `${error.code} ${error.message}`,
  );

export function folderWith(files: Record<string, string | Buffer>) {
  const folder = mkdtempSync(join(tmpdir(), "loadstone-sources-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}
