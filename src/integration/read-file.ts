import { readFileSync, realpathSync, statSync } from "node:fs";
import { isAbsolute, relative, resolve, sep } from "node:path";
import { withCommas } from "../problems/counts.js";
import { LoadstoneError } from "../problems/error.js";

/** Salesforce takes 50 MB of base64 in a JSON request. */
const MOST_BYTES = 37_500_000;

/**
 * The content of a file for FILE(path), as base64. The path comes from a row, so it is held to the
 * integration's folder, also through links, and kept from hidden files such as .env.
 */
export function readFileIn(folder: string, written: string): string {
  const refusal = (code: string, cause: string): LoadstoneError =>
    new LoadstoneError(code, `The file ${JSON.stringify(written)} ${cause}`);
  function confine(root: string, path: string): void {
    const inner = relative(root, path);
    if (isAbsolute(inner) || inner.split(sep).some((name) => name.startsWith(".")))
      throw refusal(
        "FILE_OUTSIDE_FOLDER",
        "is hidden, or outside the integration's folder. FILE reads only within that folder: copy the file there.",
      );
  }

  // Lists of files are often made on Windows.
  const path = resolve(folder, written.trim().replaceAll("\\", "/"));
  confine(folder, path);
  try {
    const real = realpathSync(path);
    confine(realpathSync(folder), real);
    const found = statSync(real);
    if (!found.isFile()) throw refusal("FILE_UNREADABLE", "is a folder or a device. Name a file.");
    if (found.size === 0) throw refusal("FILE_UNREADABLE", "is empty, and Salesforce takes no empty file.");
    if (found.size > MOST_BYTES)
      throw refusal(
        "FILE_TOO_LARGE",
        `has ${withCommas(found.size)} bytes, and one request takes 37.5 MB. Upload it in Salesforce.`,
      );
    return readFileSync(real).toString("base64");
  } catch (error) {
    if (error instanceof LoadstoneError) throw error;
    const { code } = error as NodeJS.ErrnoException;
    if (code === "ENOENT" || code === "ENOTDIR")
      throw refusal("FILE_NOT_FOUND", "does not exist. Its path starts at the integration's folder.");
    throw refusal("FILE_UNREADABLE", `cannot be read (${code}). Check its name and its permissions.`);
  }
}
