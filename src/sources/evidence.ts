import { type Data, dateOrderShown, type Fields, numberStyle } from "../formula/index.js";
import { isNullMarker, isRoundedOff } from "./cell-marks.js";

/** What a column as a whole says of how it is written. Each text is the first cell that showed the thing. */
export interface ColumnEvidence {
  /** A number that only a decimal point explains, such as 12.5 or 1,234,567. */
  dotDecimal?: string;
  /** A number that only a decimal comma explains, such as 12,5 or 1.234.567. */
  commaDecimal?: string;
  /** Such as 25.000 beside 800: a column with three fixed decimals would have 800.000. */
  likeThousands?: string;
  dayFirst?: string;
  monthFirst?: string;
  /** The signs and codes beside its amounts. */
  currencies?: string[];
  /** How many cells have each text such as #N/A. */
  markers?: Record<string, number>;
  /** Cells such as 4.00638E+12. */
  roundedOff?: { example: string; count: number };
  /** How many rows have several values here. */
  lists?: number;
}

/** By column or dotted path, in lower case. Plain JSON. A column that says nothing is left out. */
export type Evidence = Record<string, ColumnEvidence>;

interface Column {
  found: ColumnEvidence;
  inner: Map<string, Column>;
  /** Like 25.000. */
  paddedThousands?: string;
  hasSmallWhole: boolean;
  /** The last row with a value here, and the last that was counted in `lists`. */
  valueRow: number;
  listRow: number;
}

/** No amount, date or marker is longer. */
const LONGEST_TEXT = 40;
/** Data that uses its values as names would otherwise fill the memory. */
const MOST_COLUMNS = 20_000;
const MOST_KINDS = 20;
const PADDED_THOUSANDS = /^-?[1-9]\d{0,2}\.\d\d0-?$/;
const IP_ADDRESS = /^[12]?\d?\d(?:\.[12]\d\d){3}$/;

const newColumn = (): Column => ({
  found: {},
  inner: new Map(),
  hasSmallWhole: false,
  valueRow: 0,
  listRow: 0,
});

/** Looks at every cell of a source once. Most cells are judged by their first few characters. */
export class EvidenceCollector {
  private readonly root = newColumn();
  private columns = 0;
  private row = 0;

  add(data: Fields): void {
    this.row++;
    this.addGroup(this.root, data, false);
  }

  result(): Evidence {
    const entries: [string, ColumnEvidence][] = [];
    const visit = (parent: Column, prefix: string): void => {
      for (const [name, column] of parent.inner) {
        const path = prefix + name.toLowerCase();
        const found = { ...column.found };
        if (column.paddedThousands && column.hasSmallWhole && !found.dotDecimal)
          found.likeThousands = column.paddedThousands;
        if (Object.keys(found).length > 0) entries.push([path, found]);
        visit(column, `${path}.`);
      }
    };
    visit(this.root, "");
    return Object.fromEntries(entries);
  }

  private addGroup(parent: Column, group: Fields, inList: boolean): void {
    for (const name in group) {
      const cell = group[name] as Data;
      if (cell === null) continue;
      const kind = typeof cell === "string" ? kindOf(cell) : undefined;
      if (kind === "other" && !inList) continue;
      // These mark a typed cell, and an element's own text beside its attributes.
      if (name === "$number" || name === "$date" || name === "$datetime") {
        if (inList) this.countValue(parent);
        continue;
      }
      const column = name === "#text" ? parent : this.columnIn(parent, name);
      if (column !== undefined) this.addCell(column, cell, inList, kind);
    }
  }

  private addCell(column: Column, cell: Data, inList: boolean, kind?: Kind): void {
    if (cell === null || cell === "") return;
    if (Array.isArray(cell)) {
      for (const item of cell) this.addCell(column, item, inList || cell.length > 1);
    } else if (typeof cell === "object") {
      this.addGroup(column, cell, inList);
    } else {
      if (inList) this.countValue(column);
      if (typeof cell === "string") addText(column, cell, kind ?? kindOf(cell));
    }
  }

  private countValue(column: Column): void {
    if (column.valueRow === this.row && column.listRow !== this.row) {
      column.listRow = this.row;
      column.found.lists = (column.found.lists ?? 0) + 1;
    }
    column.valueRow = this.row;
  }

  private columnIn(parent: Column, name: string): Column | undefined {
    let column = parent.inner.get(name);
    if (column !== undefined || this.columns >= MOST_COLUMNS) return column;
    this.columns++;
    column = newColumn();
    parent.inner.set(name, column);
    return column;
  }
}

type Kind = "other" | "small whole" | "plain decimal" | "worth reading";

/** Sorts out names, codes, ISO dates and plain numbers with no pattern and no copy of the text. */
function kindOf(text: string): Kind {
  const { length } = text;
  if (
    length === 0 ||
    (length > LONGEST_TEXT && text.charCodeAt(0) !== 32 && text.charCodeAt(length - 1) !== 32)
  )
    return "other";
  let digits = 0;
  for (; digits < length && isDigit(text.charCodeAt(digits)); digits++);
  if (digits === length) return length <= 3 && text !== "0" ? "small whole" : "other";
  const next = text.charCodeAt(digits);
  if (digits > 2 && next === 45 && digits < length - 1) return "other";
  if (digits > 0 && next === 46 && length - digits <= 3 && isDigit(text.charCodeAt(length - 1)))
    return "plain decimal";
  return MAY_TELL.test(text) && !NO_AMOUNT.test(text) ? "worth reading" : "other";
}

const isDigit = (code: number): boolean => code >= 48 && code <= 57;

/** The start of a marker, or of an amount or date with at most a currency before it. */
const MAY_TELL =
  /^\s*(?:#|[(<[]?(?:NULL|null)|\\N|N\/A|n\/a|NaN|[-+−(]*(?:[A-Z]{0,3}\p{Sc}|[A-Z]{3}(?!-\d)|(?:S?[Ff]r|[Kk]r|R[sp])\.?|\d))/u;

/** Phone numbers and streets also start with digits. */
const NO_AMOUNT = /^[+(0][-\d ()]{5,}$|^\d+ [A-Za-z][a-z]{3}(?<![Ee]uro)/;

function addText(column: Column, cell: string, kind: Kind): void {
  const { found } = column;
  if (kind === "small whole") column.hasSmallWhole = true;
  if (kind === "plain decimal") found.dotDecimal ??= cell;
  if (kind !== "worth reading") return;

  const text = cell.trim();
  if (text.length > LONGEST_TEXT) return;
  if (isNullMarker(text)) addMarker(found, text);
  else if (DATE_START.test(text)) addDate(found, text);
  else if (text.includes("E+")) addExponent(found, text);
  else addNumber(column, text);
}

const DATE_START = /^\d\d?([./-]) ?\d\d?\1/;

/** Above 12, so not a month. Once a column has shown one order, only such a part can show the other. */
const HIGH_FIRST_PART = /^(?:1[3-9]|[23]\d)/;
const HIGH_SECOND_PART = /^\d+\D+(?:1[3-9]|[23]\d)/;

function addMarker(found: ColumnEvidence, text: string): void {
  const markers = (found.markers ??= {});
  if (text in markers || Object.keys(markers).length < MOST_KINDS) markers[text] = (markers[text] ?? 0) + 1;
}

function addDate(found: ColumnEvidence, text: string): void {
  if (found.dayFirst !== undefined && !HIGH_SECOND_PART.test(text)) return;
  if (found.monthFirst !== undefined && !HIGH_FIRST_PART.test(text)) return;
  const order = dateOrderShown(text);
  if (order === "dmy") found.dayFirst = text;
  if (order === "mdy") found.monthFirst = text;
}

function addExponent(found: ColumnEvidence, text: string): void {
  if (!isRoundedOff(text)) return;
  found.roundedOff ??= { example: text, count: 0 };
  found.roundedOff.count++;
}

const BARE_COMMA_DECIMAL = /^-?[\d.]+,\d\d?-?$/;
const BARE_DOT_DECIMAL = /^-?[\d,]+\.\d\d?-?$/;

function addNumber(column: Column, text: string): void {
  const { found } = column;
  if (found.commaDecimal !== undefined && BARE_COMMA_DECIMAL.test(text)) return;
  if (found.dotDecimal !== undefined && BARE_DOT_DECIMAL.test(text)) return;
  if (IP_ADDRESS.test(text)) return;
  if (PADDED_THOUSANDS.test(text)) column.paddedThousands ??= text;
  else if (/^-?[1-9]\d{0,2}-?$/.test(text)) column.hasSmallWhole = true;

  const { point, currency } = numberStyle(text.replace("%", "")) ?? {};
  if (point === ".") found.dotDecimal ??= text;
  if (point === ",") found.commaDecimal ??= text;
  if (currency === undefined) return;
  const currencies = (found.currencies ??= []);
  if (!currencies.includes(currency) && currencies.length < MOST_KINDS) currencies.push(currency);
}
