import { withCommas } from "../../problems/counts.js";
import { LoadstoneError } from "../../problems/error.js";
import { LIMITS } from "../limits.js";

export function brokenArchive(name: string, cause: string): LoadstoneError {
  return new LoadstoneError(
    "BROKEN_ARCHIVE",
    `${name} is not a sound archive (${cause}). Download it, or pack it, again.`,
  );
}

/** Tables shrink to a tenth or a fiftieth, so the ratio stops a file that only swells long before the size would. */
export function checkUnpackedSize(name: string, unpacked: number, packed: number): void {
  let limit: string | undefined;
  if (unpacked > LIMITS.unzippedData) limit = `${withCommas(LIMITS.unzippedData)} bytes`;
  else if (unpacked > Math.max(LIMITS.wholeFile, packed * LIMITS.packingRatio))
    limit = `${withCommas(LIMITS.wholeFile)} bytes and ${LIMITS.packingRatio} times its packed size`;
  if (limit !== undefined)
    throw new LoadstoneError(
      "FILE_TOO_LARGE",
      `${name} unpacks to more than ${limit}. If it is sound, unpack it first.`,
    );
}
