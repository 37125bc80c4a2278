import { LoadstoneError } from "../problems/error.js";
import type { Reader } from "./format.js";
import { LIMITS } from "./limits.js";
import { ContentHandlers } from "./ods/content.js";
import { sheetRows } from "./sheets/choose.js";
import { scanSheets } from "./sheets/scan.js";
import { type Archive, openArchive } from "./sheets/archive.js";

const MANIFEST = "META-INF/manifest.xml";

function broken(name: string, cause: string): LoadstoneError {
  return new LoadstoneError(
    "BROKEN_ODS",
    `${name} is not a sound OpenDocument spreadsheet (${cause}). Save it again.`,
  );
}

export const readOds: Reader = async function* (input, settings, findings) {
  const { name } = input;
  const archive = await openArchive(input, broken);
  try {
    if (await hasPassword(archive))
      throw new LoadstoneError("UNSUPPORTED_FORMAT", `${name} has a password. Save it without one.`);
    const sheets = await scanSheets((startSheet) =>
      archive.play("content.xml", LIMITS.unzippedData, new ContentHandlers(name, startSheet)),
    );
    if (sheets.length === 0)
      throw new LoadstoneError(
        "UNSUPPORTED_FORMAT",
        `${name} is an OpenDocument file without sheets. Save the data as a spreadsheet or as CSV.`,
      );
    yield* sheetRows(name, sheets, settings, findings);
  } finally {
    archive.close();
  }
};

async function hasPassword(archive: Archive): Promise<boolean> {
  let encrypted = false;
  if (archive.has(MANIFEST))
    await archive.read(MANIFEST, LIMITS.smallFile, {
      open(name) {
        encrypted ||= name === "encryption-data";
      },
    });
  return encrypted;
}
