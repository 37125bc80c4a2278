import { writeName } from "../../formula/index.js";
import { LoadstoneError } from "../../problems/error.js";
import { openFiles } from "../../sources/file.js";
import { Statement } from "../../sources/remote/soql-statement.js";
import { same, type Setting } from "../draft.js";
import type { Query } from "./query.js";
import type { ObjectSettings, Script } from "./script.js";

/** Where an object's rows come from: its CSV file, or a query of another org. */
export interface Rows {
  file: string | undefined;
  /** The header, or the fields of the query. */
  columns: string[];
  has(column: string): boolean;
  /** The formula that reads it. A query then selects it. */
  read(column: string): string;
  /** Each row's cell, with "" for a blank. An org's are not known. */
  cells(column: string, options?: { asWritten: boolean }): string[];
  /** Call it once all that is needed has been read. */
  source(): Setting[];
}

const NULL = /^(#N\/A|null|undefined|#ERROR!|#VALUE!)$/i;

/** Undefined for a file with no header, which is what SFDMU exports where there are no records. */
export async function csvRows(file: string, script: Script): Promise<Rows | undefined> {
  const delimiter = script.csvReadFileDelimiter || script.csvFileDelimiter || ",";
  const encoding = script.csvFileEncoding;
  const source = openFiles({ file, format: "csv", delimiter, encoding, headerRow: 1, footerRows: 0 }, ".");
  const rows: Record<string, unknown>[] = [];
  try {
    for await (const chunk of source.rows) for (const { data } of chunk) rows.push(data);
  } catch (error) {
    if (error instanceof LoadstoneError && error.code === "EMPTY_FILE") return undefined;
    throw error;
  }
  const headers = source.columns() ?? [];
  const repeated = source.repeated?.() ?? [];
  // A header that stands twice is read as `Name (1)` and `Name (2)`. SFDMU takes the last.
  const columns = headers.map(
    (header) => repeated.find((name) => same(name, header.replace(/ \(\d+\)$/, ""))) ?? header,
  );
  const spelling = (column: string): string | undefined =>
    headers[columns.findLastIndex((name) => same(name, column))];
  const textOf = (cell: unknown): string => (typeof cell === "string" ? cell.trim() : "");
  const nulls = new Set(["#N/A", "null", "NULL", "undefined", "#ERROR!", "#VALUE!"]);
  for (const row of rows)
    for (const cell of Object.values(row)) if (NULL.test(textOf(cell))) nulls.add(textOf(cell));
  if (!script.csvInsertNulls) nulls.delete("#N/A");

  return {
    ...{ file, columns },
    has: (column) => spelling(column) !== undefined,
    read: (column) => writeName(spelling(column) ?? column),
    cells(column, options) {
      const header = spelling(column) ?? column;
      const texts = rows.map((row) => textOf(row[header]));
      return options?.asWritten ? texts : texts.map((text) => text.replace(NULL, ""));
    },
    source: () => [
      ["file", { path: file }],
      ["encoding", encoding],
      ["delimiter", delimiter],
      ["headerRow", 1],
      ["footerRows", 0],
      ["nulls", [...nulls]],
      ["dateOrder", script.csvUseEuropeanDateFormat ? "dmy" : "mdy"],
      ["decimalSeparator", "."],
    ],
  };
}

export function orgRows(
  org: string,
  query: Query,
  { sourceRecordsFilter, useQueryAll }: ObjectSettings,
): Rows {
  const selected = new Map([["id", "Id"]]);
  return {
    file: undefined,
    columns: query.fields,
    has: (column) => /^[\w.]+$/.test(column),
    read(column) {
      selected.set(column.toLowerCase(), column);
      return column.split(".").map(writeName).join(".");
    },
    cells: () => [],
    source() {
      const statement = new Statement(`SELECT ${[...selected.values()].join(", ")} ${query.from}`);
      const settings: Setting[] = [
        [
          "soql",
          sourceRecordsFilter === "" ? statement.text : statement.extended([], `(${sourceRecordsFilter})`),
        ],
        ["org", org],
      ];
      return useQueryAll ? [...settings, ["includeDeleted", true]] : settings;
    },
  };
}
