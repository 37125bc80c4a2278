import { createHash, randomUUID } from "node:crypto";
import { createReadStream, existsSync } from "node:fs";
import { mkdir, open, readdir, rename, rm, stat, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { markedName } from "./file-name.js";

const TEMPORARY = /^\.loadstone-[\da-f-]{36}\.tmp$/;
const ABANDONED_AFTER_MS = 24 * 3_600_000;

/** Writes beside `path` and renames, so that a reader finds the whole file or none of it. */
export async function writeWholeFile(
  path: string,
  text: AsyncIterable<string>,
  existing: "replace" | "keep",
): Promise<void> {
  const folder = dirname(path);
  await mkdir(folder, { recursive: true });
  await removeAbandoned(folder);
  const temporary = join(folder, `.loadstone-${randomUUID()}.tmp`);
  try {
    const file = await open(temporary, "wx");
    try {
      await writeFile(file, text);
      await file.sync();
    } finally {
      await file.close();
    }
    if (existing === "keep") await setAside(path, temporary).catch(unlessGone);
    await rename(temporary, path);
    await syncFolder(folder);
  } finally {
    await rm(temporary, { force: true });
  }
}

/** The mark is the file's own time, so that names sort oldest first, and before the newest file's. */
async function setAside(path: string, replacement: string): Promise<void> {
  const earlier = await stat(path);
  if (!earlier.isFile()) return;
  // The same bytes are this run's own file, from an attempt that was killed before it could say so.
  if (earlier.size === (await stat(replacement)).size && (await digest(path)) === (await digest(replacement)))
    return;
  for (let time = earlier.mtime.getTime(); ; time++) {
    const aside = markedName(path, new Date(time).toISOString().replace(/[-:.]/g, ""));
    if (!existsSync(aside)) return rename(path, aside);
  }
}

async function digest(path: string): Promise<string> {
  const hash = createHash("sha256");
  for await (const bytes of createReadStream(path)) hash.update(bytes as Buffer);
  return hash.digest("hex");
}

/** What killed processes left behind. A drop folder may forbid listing, and that stops no delivery. */
async function removeAbandoned(folder: string): Promise<void> {
  for (const name of await readdir(folder).catch(() => [])) {
    if (!TEMPORARY.test(name)) continue;
    const path = join(folder, name);
    const left = await stat(path).catch(() => undefined);
    if (left && Date.now() - left.mtimeMs > ABANDONED_AFTER_MS) await rm(path).catch(() => undefined);
  }
}

/** The rename must outlast a power cut, since the watermark moves next. */
async function syncFolder(folder: string): Promise<void> {
  try {
    const handle = await open(folder, "r");
    await handle.sync().finally(() => handle.close());
  } catch (error) {
    // Windows and some network shares cannot sync a folder.
    const unsupported = ["EISDIR", "EPERM", "EACCES", "EINVAL", "ENOTSUP"];
    if (!unsupported.includes((error as NodeJS.ErrnoException).code ?? "")) throw error;
  }
}

/** A collector may take the earlier file at any moment. */
function unlessGone(error: NodeJS.ErrnoException): void {
  if (error.code !== "ENOENT") throw error;
}
