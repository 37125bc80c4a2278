import { existsSync } from "node:fs";
import { LoadstoneError } from "../problems/error.js";

/** For `init` and `convert`, which never overwrite a file. */
export function refuseExisting(path: string): void {
  if (existsSync(path))
    throw new LoadstoneError(
      "FILE_EXISTS",
      `${path} exists already, and is left as it is. Name another file with --out.`,
    );
}
