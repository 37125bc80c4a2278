import { LoadstoneError } from "../../problems/error.js";
import { openFiles } from "../../sources/file.js";
import type { Setting } from "../draft.js";
import { locate } from "../paths.js";
import type { Process } from "./process.js";
import type { Settings } from "./settings.js";

export interface LoadSource {
  settings: Setting[];
  path?: string;
  /** Known only where the file is on this machine. */
  columns?: string[];
}

export async function csvSource(
  { name, settings, folder }: Process,
  differences: string[],
): Promise<LoadSource> {
  const written = settings.required("dataAccess.name", "the file to load");
  const { path, exists, moved } = locate(written, folder);
  if (!exists)
    differences.push(
      `${written} is not on this machine. Put it at ${path}, or run with --source ${name}=FILE.`,
    );
  else if (moved) differences.push(`${written} is not on this machine, so ${path} was taken.`);

  const charset = settings.text("dataAccess.readCharset");
  const encoding = settings.isOn("dataAccess.readUTF8") ? "utf-8" : charset;
  const delimiter = delimiterOf(settings, differences);
  const lines: Setting[] = [
    ["file", { path }],
    [
      "format",
      "csv",
      encoding === undefined ? "the encoding is detected; Data Loader took its machine's" : undefined,
    ],
  ];
  if (encoding !== undefined) lines.push(["encoding", encoding]);
  if (delimiter !== undefined) lines.push(["delimiter", delimiter]);
  lines.push(["headerRow", 1], ["footerRows", 0, "Data Loader took every row for a record, totals too"]);
  const columns = exists ? await headerOf(path, encoding, delimiter, differences) : undefined;
  return { settings: lines, path, columns };
}

/** Undefined where Loadstone detects all those that are switched on. */
function delimiterOf(settings: Settings, differences: string[]): string | undefined {
  const other = settings.exact("loader.csvOtherValue") ?? "";
  const enabled = [
    ...(settings.isOn("loader.csvOther") ? other : ""),
    ...(settings.isOn("loader.csvComma", true) ? "," : ""),
    ...(settings.isOn("loader.csvTab", true) ? "\t" : ""),
  ];
  const [first] = enabled;
  if (enabled.length === 1) return first;
  if (enabled.every((mark) => ",;|\t".includes(mark))) return undefined;
  differences.push(
    `Data Loader cut cells at each of ${JSON.stringify(enabled.join(""))}. Here a file has one delimiter.`,
  );
  return first;
}

async function headerOf(
  file: string,
  encoding: string | undefined,
  delimiter: string | undefined,
  differences: string[],
): Promise<string[] | undefined> {
  const source = openFiles({ file, encoding, delimiter, format: "csv", headerRow: 1, footerRows: 0 }, ".");
  try {
    // The header is known once there is a row, and the file may have millions.
    for await (const rows of source.rows) if (rows.length > 0) break;
    return [...(source.columns() ?? []), ...(source.repeated?.() ?? [])];
  } catch (error) {
    if (!(error instanceof LoadstoneError)) throw error;
    differences.push(error.message);
    return undefined;
  }
}
