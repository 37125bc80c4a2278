import { columnReader } from "../../formula/column.js";
import { type Data, type Fields, fromData, type Reading, toText, type Value } from "../../formula/index.js";
import type { Index } from "../../integration/mapping.js";
import type { Table } from "../../integration/tables.js";
import type { RunRow } from "../../ledger/outcome.js";
import { LoadstoneError, type RowError } from "../../problems/error.js";
import { type FieldValue, recordKey } from "../../salesforce/field-value.js";
import { chunksAsBatches, type Workspace } from "../workspace/workspace.js";
import { blankOut } from "./clean-row.js";
import { type Matches, NO_MATCH, withMatch } from "./lookup-cache.js";

/** Answers lookups into the run's staged tables. Each index is built once in each process. */
export class TableRows {
  private readonly indexes = new Map<Index, Promise<Map<string, Matches>>>();

  constructor(
    private readonly work: Workspace,
    private readonly reading: Reading,
  ) {}

  async find(index: Index, keys: string[]): Promise<Matches[]> {
    const building = this.indexes.get(index) ?? this.build(index);
    this.indexes.set(index, building);
    try {
      const byKey = await building;
      return keys.map((key) => byKey.get(key) ?? NO_MATCH);
    } catch (error) {
      this.indexes.delete(index);
      throw error;
    }
  }

  private async build({ table, keyFields, returns }: Index): Promise<Map<string, Matches>> {
    const { index, nulls: texts, file } = table as Table;
    const nulls = new Set(texts.map((text) => text.trim()));
    const keyReaders = keyFields.map(({ name }) => readerOf(name));
    const results = returns.slice(1).map(({ path }) => ({ path, read: readerOf(path) }));
    const byKey = new Map<string, Matches>();
    for (const { pieces } of chunksAsBatches(index, await this.work.staged(index).need()))
      for (const row of await this.work.getRows(pieces)) {
        if (nulls.size > 0) blankOut(row.data, nulls);
        const parts = keyReaders.map((read) => this.keyPart(read(row.data)));
        if (parts.includes(null)) continue;
        const values = results.map(({ path, read }) => {
          const error = faultIn(row, path, nulls, file.file);
          return error === undefined ? stored(read(row.data)) : JSON.stringify({ error });
        });
        const key = recordKey(keyFields, parts);
        byKey.set(key, withMatch(byKey.get(key) ?? NO_MATCH, [null, ...values]));
      }
    return byKey;
  }

  /** A cell that holds no single value is no key. */
  private keyPart(cell: Data | undefined): string | null {
    try {
      return toText(fromData(cell ?? null, this.reading))?.trim() || null;
    } catch (error) {
      if (error instanceof LoadstoneError) return null;
      throw error;
    }
  }
}

function readerOf(text: string): (data: Fields) => Data | undefined {
  const path = text.split(".").map((name) => ({ name }));
  return columnReader({ text, path, span: { start: 0, end: text.length } });
}

function faultIn(row: RunRow, column: string, nulls: Set<string>, file: string): RowError | undefined {
  const error = row.cellErrors?.[column];
  if (error === undefined || nulls.has(error.value ?? "")) return undefined;
  return { code: error.code, message: `${row.file ?? file}, line ${row.line}, ${column}: ${error.message}` };
}

/** As text, so that the cells of two rows can be compared. */
function stored(cell: Data | undefined): FieldValue {
  const value = typeof cell === "string" ? cell.trim() : cell;
  return value === undefined || value === null || value === "" ? null : JSON.stringify([value]);
}

/** What a lookup into a table gives for a cell that `stored` has made. It is read as a column of the row would be. */
export function tableValue(value: FieldValue, reading: Reading): Value {
  if (typeof value !== "string") return null;
  const cell = JSON.parse(value) as [Data] | { error: RowError };
  if (Array.isArray(cell)) return fromData(cell[0], reading);
  throw new LoadstoneError(cell.error.code, cell.error.message);
}
