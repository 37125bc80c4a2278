import { existsSync, readdirSync, statSync } from "node:fs";
import { dirname, isAbsolute, join, resolve, win32 } from "node:path";
import { same } from "./draft.js";

const partsOf = (written: string): string[] => written.split(/[\\/]+/).filter((part) => part !== "");

const fileNameOf = (written: string): string => partsOf(written).at(-1) ?? "";

/** The entry at a path below a folder, in any case, as Windows and macOS would find it. */
export function entryIn(folder: string, written: string): string | undefined {
  let path = folder;
  for (const part of partsOf(written)) {
    // macOS writes ü as two characters.
    const isIt = (entry: string): boolean => same(entry.normalize(), part.normalize());
    const name = existsSync(join(path, part)) ? part : namesIn(path).find(isIt);
    if (name === undefined) return undefined;
    path = join(path, name);
  }
  return path;
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

export interface Located {
  path: string;
  exists: boolean;
  /** The path as written leads nowhere on this machine, so another was chosen. */
  moved: boolean;
}

/**
 * Finds a file that a configuration names, perhaps by a path of another machine. A job is usually copied as a
 * whole, so the ends of the path are tried from the configuration's folder and the one above it, longest first.
 */
export function locate(written: string, folder: string): Located {
  const bases = [folder, dirname(folder)];
  const parts = partsOf(written);
  const isRelative = !win32.isAbsolute(written) && !written.includes("${");
  let asWritten = isAbsolute(written) ? [resolve(written)] : [];
  if (isRelative) asWritten = bases.map((base) => resolve(base, ...parts));

  const exact = asWritten.find(isFile);
  if (exact !== undefined) return { path: exact, exists: true, moved: false };
  // Tonight's file may not have arrived, and an older copy elsewhere must not be taken for it.
  const expected = asWritten.find((path) => existsSync(dirname(path)));
  if (expected !== undefined && !isRelative) return { path: expected, exists: false, moved: false };

  for (let start = 0; start < parts.length; start++) {
    const found = bases.map((base) => entryIn(base, parts.slice(start).join("/"))).find(isFile);
    if (found !== undefined) return { path: found, exists: true, moved: start > 0 || !isRelative };
  }
  if (isRelative) return { path: expected ?? resolve(folder, ...parts), exists: false, moved: false };
  return { path: join(folderFor(parts, bases) ?? folder, fileNameOf(written)), exists: false, moved: true };
}

/** Where a file belongs that is yet to arrive or to be written, if its folder came with the job. */
function folderFor(parts: string[], bases: string[]): string | undefined {
  const ends = parts.slice(0, -1).map((_, start) => parts.slice(start, -1).join("/"));
  return ends
    .flatMap((end) => bases.map((base) => entryIn(base, end)))
    .find((path) => path !== undefined && statSync(path, { throwIfNoEntry: false })?.isDirectory());
}

function isFile(path: string | undefined): boolean {
  return path !== undefined && existsSync(path) && statSync(path).isFile();
}
