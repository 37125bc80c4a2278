import {
  CLEAR,
  type Data,
  type Fields,
  fromData,
  isBlank,
  type LookupUse,
  PENDING,
  type PluginUse,
  readColumn,
  type Scope,
  toData,
  toText,
  type Value,
} from "../../formula/index.js";
import {
  type Cell,
  type FieldCell,
  isFieldCell,
  isLocal,
  keyedById,
  type Lookup,
  ownRecordLookups,
  type StepMapping,
} from "../../integration/mapping.js";
import { readFileIn } from "../../integration/read-file.js";
import { UNKNOWN_VALUE } from "../../ledger/placeholders.js";
import { LoadstoneError, LONGEST_VALUE, type RowError } from "../../problems/error.js";
import { trimmedText } from "../../salesforce/convert/text.js";
import type { FieldValue } from "../../salesforce/field-value.js";
import { isNoData } from "../../sources/tree/idoc.js";
import { payloadBuilder } from "../../targets/payload.js";
import { type PluginCalls, RowRefused } from "../plugins/calls.js";
import type { StepContext } from "../tasks/session.js";
import { refuseDamagedKeys } from "./damaged-keys.js";
import { itemsOf } from "./list-items.js";
import { showMiss } from "./lookup-wording.js";
import { type Answer, type LookupKey, lookupKeyOf, type Lookups, NotKnownYet } from "./lookups.js";
import type { MappedRow } from "./mapped-row.js";
import { tableValue } from "./table-rows.js";

/** Sees each lookup, and answers it. `ask` gives the org's answer, which may cost a query. */
export type Intercept = (
  call: { row: MappedRow; cell: Cell; lookup: Lookup; lookupKey: LookupKey },
  ask: () => Answer,
) => Answer;

const UNREADABLE = ["INVALID_NUMBER", "INVALID_DATE", "INVALID_BOOLEAN"];
/** A record may hold such a value all the same, from before the field's rules changed. */
const ONCE_VALID = [
  "INVALID_OR_NULL_FOR_RESTRICTED_PICKLIST",
  "RECORD_TYPE_UNAVAILABLE",
  "STRING_TOO_LONG",
  "INVALID_EMAIL_ADDRESS",
];

/** The scope that formulas run in. One object serves every cell of a task, one cell at a time. */
export class CellEvaluator implements Scope {
  data: Fields = {};
  private readonly step: StepMapping;
  private row!: MappedRow;
  private cell!: Cell;
  private missed: LookupKey | undefined;
  private readonly blank: null | undefined;
  /** With `key: Id`: that cell. A lookup that finds nothing there means a new record, and is no fault. */
  private readonly ownId: Cell | undefined;
  private readonly ownRecordLookups: Lookup[];

  constructor(
    private readonly context: StepContext,
    private readonly lookups: Lookups,
    private readonly plugins: PluginCalls,
    private readonly intercept?: Intercept,
  ) {
    const { step } = context;
    this.step = step;
    this.blank = step.settings.blanks === "clear" ? null : undefined;
    this.ownId = step.kind === "org" && keyedById(step) ? step.key[0] : undefined;
    this.ownRecordLookups = step.kind === "org" ? ownRecordLookups(step) : [];
  }

  lookup(use: LookupUse, keys: Value[]): Value | typeof PENDING {
    const lookup = this.cell.lookups.get(use) as Lookup;
    const lookupKey = lookupKeyOf(lookup, keys);
    if (lookupKey === undefined) return null;
    const { row, cell, intercept, lookups } = this;
    const answer = intercept
      ? intercept({ row, cell, lookup, lookupKey }, () => lookups.answer(lookupKey, lookup.returns))
      : lookups.answer(lookupKey, lookup.returns);
    if (answer === undefined) {
      this.missed ??= lookupKey;
      if (this.ownRecordLookups.includes(lookup)) (row.sought ??= []).push(lookupKey);
    }
    if (lookup.index.table !== undefined && typeof answer === "string")
      return tableValue(answer, cell.conversion);
    return answer ?? null;
  }

  plugin({ name }: PluginUse): Value | typeof PENDING {
    if (!this.context.records.hidesRecordsOf(this.cell.reads))
      return this.plugins.result(name, this.row.batch, this.row.row);
    // A plugin's own queries cannot see what a dry run would have created, so its misses prove nothing.
    try {
      const result = this.plugins.result(name, this.row.batch, this.row.row);
      if (result !== null) return result;
    } catch (error) {
      if (!(error instanceof RowRefused)) throw error;
    }
    throw new NotKnownYet();
  }

  file(path: string): string {
    return readFileIn(this.context.session.mapping.integration.folder, path);
  }

  /** The cell's value for its field. A fault goes into the row's errors, and leaves the field alone. */
  evaluate(
    row: MappedRow,
    cell: Cell,
    convert?: (value: Value) => Data,
    data = row.row.data,
  ): MappedRow["values"][number] {
    const companion = cell.companion === undefined ? undefined : this.peek(row, cell.companion);
    if (companion === PENDING) return PENDING;
    this.row = row;
    this.cell = cell;
    this.data = data;
    this.missed = undefined;
    if (cell === this.ownId) row.sought = undefined;
    let result: Value | typeof CLEAR | typeof PENDING;
    try {
      if (cell.damagedKeys !== undefined) refuseDamagedKeys(this.data, cell.damagedKeys);
      if (cell.list !== undefined) return this.list(row, cell.name, cell.list);
      const group = isFieldCell(cell) || convert ? undefined : this.group(cell);
      if (group !== undefined) return group;
      result = cell.formula === undefined ? this.constant(cell) : cell.formula.run(this);
      if (result === PENDING) return result;
      if (result === undefined) return result;
      if (result === CLEAR) return null;
      const toField: (value: Value, companion?: FieldValue) => Data =
        convert ?? (isFieldCell(cell) ? cell.convert : toPayload);
      const value = toField(result, companion);
      if (value !== null) return value;
      if (this.blank === null && this.readsNoData(cell)) return undefined;
      if (this.missed === undefined || this.meansNewRecord(this.missed)) return this.blank;
      if (!cell.optional) return this.notFound(this.missed);
      (row.orphaned ??= []).push({ lookupKey: this.missed, field: cell.name });
      return this.blank;
    } catch (error) {
      if (error instanceof NotKnownYet) return UNKNOWN_VALUE;
      if (!(error instanceof LoadstoneError)) throw error;
      const message = "reason" in error ? String(error.reason) : error.message;
      const remedy = UNREADABLE.includes(error.code)
        ? "Correct it or, if it stands for blank, list it in the source's nulls."
        : cell.advice?.[error.code];
      const given = typeof result === "symbol" ? undefined : result;
      const refused = ONCE_VALID.includes(error.code) ? (trimmedText(given) ?? undefined) : undefined;
      this.fail(error.code, remedy ? `${message} ${remedy}` : message, this.shown(given), refused);
      return undefined;
    }
  }

  /** A fault in an item is its row's, and says which item it is in. */
  private list(
    row: MappedRow,
    name: string,
    { each, cells }: NonNullable<Cell["list"]>,
  ): Data | typeof PENDING {
    const earlier = { errors: row.errors?.slice(), orphaned: row.orphaned?.slice() };
    const items = itemsOf(this.data, each).map((item, at) => {
      const before = row.errors?.length ?? 0;
      const values = cells.map((cell) => this.evaluate(row, cell, undefined, item));
      for (const error of row.errors?.slice(before) ?? []) {
        error.field = `${name}.${error.field}`;
        error.message = `Item ${at + 1} of ${each.text}: ${error.message}`;
      }
      return values;
    });
    if (items.some((values) => values.includes(PENDING))) {
      // The whole list is evaluated again, and will find its faults again.
      Object.assign(row, earlier);
      return PENDING;
    }
    return (items as (Data | undefined)[][]).map(payloadBuilder(cells.map((cell) => cell.name)));
  }

  /** Another field's value. Its faults are reported when its own turn comes. */
  private peek(row: MappedRow, cell: FieldCell): FieldValue | typeof PENDING {
    const { errors, orphaned, excusable } = row;
    Object.assign(row, { errors: undefined, orphaned: undefined, excusable: undefined });
    const value = this.evaluate(row, cell);
    Object.assign(row, { errors, orphaned, excusable });
    return (value ?? null) as FieldValue | typeof PENDING;
  }

  private meansNewRecord({ index }: LookupKey): boolean {
    return this.cell === this.ownId && !isLocal(index);
  }

  private readsNoData({ formula }: Cell): boolean {
    return formula?.columns.some((use) => isNoData(readColumn(this.data, use))) ?? false;
  }

  private constant({ constant }: Cell): Value | typeof CLEAR {
    return constant === null ? CLEAR : fromData(constant, this.step.conversion);
  }

  /** A payload takes nested data as it is, such as the records of a child subquery. */
  private group({ formula }: Cell): Data | undefined {
    const use = formula?.columns[0];
    if (use === undefined || use.span.end - use.span.start !== formula?.text.length) return undefined;
    const data = readColumn(this.data, use);
    if (data === null || typeof data !== "object") return undefined;
    return Array.isArray(data) || !Object.keys(data).some((name) => /^[$#]/.test(name)) ? data : undefined;
  }

  private notFound(lookupKey: LookupKey): undefined {
    const { values } = lookupKey;
    const otherwise = this.cell.matchesBlank ? "" : ", or mark this field optional: true";
    const message = `${showMiss(lookupKey)}${otherwise}.`;
    (this.row.orphaned ??= []).push({
      lookupKey,
      field: this.cell.name,
      error: this.fail("LOOKUP_NOT_FOUND", message, values.join(", ")),
    });
  }

  private fail(code: string, message: string, value: string | undefined, refused?: string): RowError {
    const error = { code, message, field: this.cell.name, value: value?.slice(0, LONGEST_VALUE) };
    const { row, cell } = this;
    (row.errors ??= []).push(error);
    if (isFieldCell(cell) && (refused !== undefined || cell.write !== "always"))
      (row.excusable ??= []).push({ cell, error, text: refused });
    return error;
  }

  /** The value at fault: the result if there was one, or else the cells that went into it. */
  private shown(result: Value): string | undefined {
    if (!isBlank(result)) return toText(result) ?? undefined;
    const uses = new Map(this.cell.formula?.columns.map((use) => [use.text, use]));
    const cells = [...uses.values()].map((use) => {
      const data = readColumn(this.data, use) ?? "";
      return typeof data === "string" ? data : JSON.stringify(data).replace(/^\{"\$\w+":"(.*)"\}$/, "$1");
    });
    return cells.length === 0 ? undefined : cells.join(", ");
  }
}

const toPayload = (value: Value): Data => (value === "" ? null : toData(value));
