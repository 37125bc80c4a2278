import { copyFile, lstat, mkdir, rename, stat, unlink } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import type { Integration } from "../integration/integration.js";
import { LoadstoneError } from "../problems/error.js";
import { findFiles } from "../sources/find-files.js";

export const DEFAULT_ARCHIVE = "archive";
export const UNREADABLE_FOLDER = "failed";
/** Hidden files, the names that editors and upload tools use until they are done, and integrations. */
const NOT_DATA = /^[.~]|~$|\.(tmp|temp|part|partial|filepart|crdownload|download|swp|lock|ya?ml)$/i;
/** With both parts of .csv.gz, since the first names the format. */
const EXTENSION = /(\.[^.]+)?(\.gz)?$/i;

export interface Version {
  /** Changes when the file is written to or replaced. */
  mark: string;
  size: number;
  modifiedAt: number;
}

export interface InboxFile extends Version {
  path: string;
  /** As it was found: relative to the integration's folder, unless the glob is absolute. */
  name: string;
  /** Every step whose glob matches it. */
  steps: string[];
  archive: string;
}

export const isLeftAlone = (name: string): boolean => NOT_DATA.test(name);

/** Undefined if no file is there. */
export async function versionOf(path: string): Promise<Version | undefined> {
  const found = await stat(path).catch(unlessMissing);
  if (!found?.isFile()) return undefined;
  const { size, mtimeMs, ino } = found;
  return { mark: `${size} ${mtimeMs} ${ino}`, size, modifiedAt: mtimeMs };
}

/** What lies in an integration's inboxes, oldest first. */
export async function listInbox({ folder, steps }: Integration): Promise<InboxFile[]> {
  const inboxes = steps.flatMap(({ name, reader: { inbox }, unset }) => {
    if (inbox === undefined) return [];
    const [mistake] = unset.source;
    if (mistake !== undefined) throw new LoadstoneError(mistake.code, mistake.message);
    return { step: name, glob: inbox.glob, archive: inbox.archive && resolve(folder, inbox.archive) };
  });
  const archives = inboxes.flatMap(({ archive }) =>
    archive ? [archive, join(archive, UNREADABLE_FOLDER)] : [],
  );

  const files = new Map<string, InboxFile>();
  for (const { step, glob, archive } of inboxes)
    for (const name of await findFiles(glob, folder).catch(unlessNoMatch)) {
      const path = resolve(folder, name);
      const archived = archives.includes(dirname(path)) || archivesIn(name) > archivesIn(glob);
      const version = archived || isLeftAlone(basename(path)) ? undefined : await versionOf(path);
      if (version === undefined) continue;
      const file = files.get(path) ?? { ...version, path, name, steps: [], archive: archive ?? "" };
      file.steps.push(step);
      file.archive ||= archive ?? "";
      files.set(path, file);
    }
  for (const file of files.values()) file.archive ||= join(dirname(file.path), DEFAULT_ARCHIVE);
  // The sort is stable, so files of one age stay in the order of their names.
  return [...files.values()].sort((a, b) => a.modifiedAt - b.modifiedAt);
}

/** Moves a file out of its inbox, and gives its new path. A name that is taken gets the run's id. */
export async function archiveFile(file: InboxFile, runId: string, unreadable: boolean): Promise<string> {
  const folder = unreadable ? join(file.archive, UNREADABLE_FOLDER) : file.archive;
  await mkdir(folder, { recursive: true });
  const base = basename(file.path);
  const taken = (await lstat(join(folder, base)).catch(unlessMissing)) !== undefined;
  const path = join(folder, taken ? base.replace(EXTENSION, `.${runId}$&`) : base);
  try {
    await rename(file.path, path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EXDEV") throw error;
    const draft = join(folder, `.${runId}`);
    await copyFile(file.path, draft);
    await rename(draft, path);
    if ((await versionOf(file.path))?.mark === file.mark) await unlink(file.path);
  }
  return path;
}

/** A glob with ** would otherwise find the files that it has archived. */
const archivesIn = (path: string): number =>
  path.split(/[\\/]/).filter((part) => part.toLowerCase() === DEFAULT_ARCHIVE).length;

function unlessMissing(error: NodeJS.ErrnoException): undefined {
  if (error.code !== "ENOENT" && error.code !== "ENOTDIR") throw error;
  return undefined;
}

function unlessNoMatch(error: unknown): string[] {
  if (error instanceof LoadstoneError && error.code === "FILE_NOT_FOUND") return [];
  throw error;
}
