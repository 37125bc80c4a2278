import { stat } from "node:fs/promises";
import { LoadstoneError } from "../problems/error.js";

/** A misspelt folder would otherwise give a local org without its setup, and no word why. */
export async function localOrgFolder(dir: string): Promise<string> {
  if ((await stat(dir).catch(() => undefined))?.isDirectory()) return dir;
  throw new LoadstoneError(
    "FOLDER_NOT_FOUND",
    `There is no folder ${dir}. Name the one that holds local-org.yaml, or leave it out.`,
  );
}
