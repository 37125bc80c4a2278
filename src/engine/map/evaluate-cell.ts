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
  isFieldCell,
  keyedById,
  type Lookup,
  type StepMapping,
} from "../../integration/mapping.js";
import { LoadstoneError, LONGEST_VALUE, type RowError } from "../../problems/error.js";
import { type PluginCalls, RowRefused } from "../plugins/calls.js";
import { type Foresight, Unforeseeable } from "./foresight.js";
import { type Lookups, type Question, questionOf, showKey } from "./lookups.js";
import type { MappedRow } from "./mapped-row.js";

/** Sees a question before it is asked. True answers it with "no record", at no cost. */
export type Intercept = (row: MappedRow, cell: Cell, question: Question, lookup: Lookup) => boolean;

const UNREADABLE = ["INVALID_NUMBER", "INVALID_DATE", "INVALID_BOOLEAN"];

/** The scope that formulas run in. One object serves every cell of a task, one cell at a time. */
export class CellEvaluator implements Scope {
  data: Fields = {};
  private row!: MappedRow;
  private cell!: Cell;
  private missed: Question | undefined;
  private readonly blank: null | undefined;
  /** With `key: Id`: that cell. A lookup that finds nothing there means a new record, and is no fault. */
  private readonly ownId: Cell | undefined;

  constructor(
    private readonly step: StepMapping,
    private readonly lookups: Lookups,
    private readonly plugins: PluginCalls,
    private readonly foresight: Foresight | undefined,
    private readonly intercept?: Intercept,
  ) {
    this.blank = step.step.blanks === "clear" ? null : undefined;
    this.ownId = step.object !== undefined && keyedById(step) ? step.key[0] : undefined;
  }

  lookup(use: LookupUse, keys: Value[]): Value | typeof PENDING {
    const lookup = this.cell.lookups.get(use) as Lookup;
    const question = questionOf(lookup, keys);
    if (question === undefined || this.intercept?.(this.row, this.cell, question, lookup)) return null;
    const answer = this.lookups.answer(question, lookup.returns);
    if (answer === undefined) this.missed ??= question;
    return answer ?? null;
  }

  plugin({ name }: PluginUse): Value | typeof PENDING {
    if (!this.foresight?.hasNew(this.cell.reads))
      return this.plugins.result(name, this.row.batch, this.row.row);
    // A plugin's own queries cannot see what a dry run would have created, so its misses prove nothing.
    try {
      const result = this.plugins.result(name, this.row.batch, this.row.row);
      if (result !== null) return result;
    } catch (error) {
      if (!(error instanceof RowRefused)) throw error;
    }
    throw new Unforeseeable();
  }

  /** The cell's value for its field. A fault goes into the row's errors, and leaves the field alone. */
  evaluate(row: MappedRow, cell: Cell, convert?: (value: Value) => Data): MappedRow["values"][number] {
    this.row = row;
    this.cell = cell;
    this.data = row.row.data;
    this.missed = undefined;
    let result: Value | typeof CLEAR | typeof PENDING;
    try {
      const group = this.step.object === undefined ? this.group(cell) : undefined;
      if (group !== undefined) return group;
      result = cell.formula === undefined ? this.constant(cell) : cell.formula.run(this);
      if (result === PENDING) return result;
      // Only an Id that stays blank makes use of this.
      if (cell === this.ownId) row.sought = this.missed;
      if (result === undefined) return result;
      if (result === CLEAR) return null;
      const value = convert ? convert(result) : isFieldCell(cell) ? cell.convert(result) : toPayload(result);
      if (value !== null) return value;
      if (this.missed === undefined || cell === this.ownId) return this.blank;
      if (!cell.optional) return this.notFound(this.missed);
      (row.orphaned ??= []).push({ question: this.missed, field: cell.name });
      return this.blank;
    } catch (error) {
      if (error instanceof Unforeseeable) return void (row.unforeseen ??= []).push(cell.name);
      if (!(error instanceof LoadstoneError)) throw error;
      const message = "reason" in error ? String(error.reason) : error.message;
      const remedy = UNREADABLE.includes(error.code)
        ? " Correct it or, if it stands for blank, list it in the source's nulls."
        : "";
      return void this.fail(
        error.code,
        message + remedy,
        this.shown(typeof result === "symbol" ? undefined : result),
      );
    }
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

  private notFound(question: Question): undefined {
    const { index, values, possible } = question;
    const advice = possible
      ? "Load that record first or correct the value"
      : "No record could: the value is not of that field's type. Correct it";
    const message = `No ${index.object.name} has ${showKey(index.keyFields, values)}. ${advice}, or mark this field optional: true.`;
    (this.row.orphaned ??= []).push({
      question,
      field: this.cell.name,
      error: this.fail("LOOKUP_NOT_FOUND", message, values.join(", ")),
    });
  }

  private fail(code: string, message: string, value: string | undefined): RowError {
    const error = { code, message, field: this.cell.name, value: value?.slice(0, LONGEST_VALUE) };
    (this.row.errors ??= []).push(error);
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
