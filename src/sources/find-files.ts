import { readdir, stat } from "node:fs/promises";
import { basename, dirname, isAbsolute, resolve, sep } from "node:path";
import { LoadstoneError } from "../problems/error.js";
import { didYouMean } from "../problems/suggest.js";

const natural = new Intl.Collator("en", { numeric: true }).compare;

/** The files that a path or glob names, as written relative to `folder`, in natural order. */
export async function findFiles(pattern: string, folder: string): Promise<string[]> {
  const path = resolve(folder, pattern);
  // "Report (1) [final].csv" is a name before it is a pattern.
  if (await stat(path).catch(() => undefined)) return [pattern];

  const { glob, isDynamicPattern } = await import("tinyglobby");
  const slashed = pattern.replaceAll(sep, "/");
  if (isDynamicPattern(slashed)) {
    // Brackets in folders such as "Exports (old)" are text; only "@(a|b)" and its like are patterns.
    const escaped = /[@+!?*]\(/.test(slashed) ? slashed : slashed.replace(/(?<!\\)[()]/g, "\\$&");
    const absolute = isAbsolute(pattern);
    const found = await glob(escaped, {
      cwd: folder,
      absolute,
      expandDirectories: false,
      caseSensitiveMatch: false,
    });
    // Excel keeps a lock file "~$name" beside each open workbook.
    const files = found.filter((file) => !basename(file).startsWith("~$"));
    if (files.length > 0) return files.sort((a, b) => natural(a, b) || (a < b ? -1 : 1));
    if (/[*?]/.test(pattern))
      throw new LoadstoneError(
        "FILE_NOT_FOUND",
        `No file matches ${pattern} in ${resolve(folder)}. Check the pattern.`,
      );
  }
  const neighbours = await readdir(dirname(path)).catch(() => []);
  throw new LoadstoneError(
    "FILE_NOT_FOUND",
    `There is no file ${basename(path)} in ${dirname(path)}${didYouMean(basename(path), neighbours)}`,
  );
}
