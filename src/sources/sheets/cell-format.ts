import type { Data } from "../../formula/data.js";
import { DAY_MS } from "../../formula/values/zone.js";
import { plainDigits } from "../digits.js";
import { type CellFault, cellFault } from "./cell-fault.js";
import { maskOf } from "./mask.js";

/** Reads what a cell stores as its number format means it. */
export interface CellFormat {
  number(stored: string): Data | CellFault;
  /** For a date that is stored in ISO form. */
  iso(stored: string): Data;
}

const LAST_DAY = Date.UTC(9999, 11, 31, 23, 59, 59, 999);

export function cellFormat(format: string | number, from1904 = false): CellFormat {
  const code = typeof format === "string" ? format : builtInCode(format);
  // What is left of the format for positive numbers without its literal text, colours and locales.
  const marks = code
    .replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|General|AM\/PM|E[+-]/gi, "")
    .split(";")[0]!;
  const decimals = /s\]?[.,](0{1,3})/i.exec(marks)?.[1]?.length ?? 0;
  const isDuration = /\[[hms]/i.test(marks);
  const isMoment = /[ymdhs]/i.test(marks) && !/[#?]|(?<![.,0])0/.test(marks);
  const mask = maskOf(code);

  function read(value: number, stored: string): Data | CellFault {
    if (isDuration) return clock(value, decimals);
    if (isMoment) return moment(value, marks, decimals, from1904);
    if (marks.includes("%")) return percent(value);
    return mask?.(value) ?? plainNumber(value, stored);
  }

  function iso(stored: string): Data {
    // A time alone is stored on the day before the first, and a duration counts on from there.
    const days = (Date.parse(`${stored.replace(/Z$/, "")}Z`) - Date.UTC(1899, 11, 31)) / DAY_MS;
    if (days >= 0 && (days < 1 || isDuration)) return clock(days > 60 ? days + 1 : days, decimals);
    return isoMoment(stored, isMoment ? decimals : 3);
  }

  function number(stored: string): Data | CellFault {
    const value = Number(stored);
    if (Number.isFinite(value)) return read(value, stored);
    return cellFault(
      "CELL_ERROR",
      stored,
      "The cell is marked as a number but holds none. Enter its value again.",
    );
  }

  return { number, iso };
}

export const GENERAL = cellFormat("General");

/** Only the kind matters. Numbers from 27 on are the East Asian and Thai formats. */
function builtInCode(id: number): string {
  if ([9, 10, 67, 68].includes(id)) return "0%";
  if (id === 46 || id === 79) return "[h]";
  if (id === 47 || id === 80) return "mm:ss.0";
  if (id === 22 || id === 77) return "d h";
  if ((id >= 18 && id <= 21) || [32, 33, 45, 75, 76, 78].includes(id)) return "h";
  const dates = [
    [14, 17],
    [27, 36],
    [50, 58],
    [71, 74],
    [81, 81],
  ] as const;
  return dates.some(([from, to]) => id >= from && id <= to) ? "d" : "General";
}

/** Excel shows 15 significant digits; the rest is the noise of binary fractions. */
const shownDigits = (value: number, shift = 0): string =>
  plainDigits(String(Number(value.toPrecision(15))), shift) ?? "0";

function plainNumber(value: number, stored: string): Data | CellFault {
  const digits = shownDigits(value);
  if (Math.abs(value) < 1e15 || /^-?\d{1,12}0*$/.test(digits)) return { $number: digits };
  // Excel itself ends such a number in zeros or an exponent, so these are the exporting program's exact digits.
  if (
    /^-?\d+$/.test(stored) &&
    stored !== digits &&
    (Number.isSafeInteger(value) || String(value) !== stored)
  )
    return { $number: stored };
  return cellFault(
    "INEXACT_NUMBER",
    digits,
    "Excel keeps 15 digits of a number, so the end of this one is lost. Format the column as Text and enter it again.",
  );
}

function percent(value: number): string {
  const digits = value === 0 ? "0" : shownDigits(value, 2);
  // With exactly three decimals, the point could be taken for a thousands separator.
  return `${digits}${/\.\d{3}$/.test(digits) ? "0" : ""}%`;
}

/** Programs store times cut short, such as 15:03:59.9993, and Excel shows the nearest that the format has. */
function rounded(ms: number, decimals: number): number {
  const step = 10 ** (3 - Math.min(decimals, 3));
  return Math.round(Math.round(ms) / step) * step;
}

/** A sheet has no zones, whatever the writer appended. `decimals` are those of the seconds. */
export function isoMoment(stored: string, decimals: number): Data {
  const [, date, time = "00:00:00", fraction = "0"] =
    /^(\d{4}-\d\d-\d\d)(?:T(\d\d:\d\d(?::\d\d)?)(\.\d+)?Z?)?$/.exec(stored) ?? [];
  const whole = new Date(`${date}T${time}Z`);
  // JavaScript would take 30 February for a day in March.
  if (date === undefined || !(whole.toJSON() ?? "").startsWith(date)) return stored;
  const ms = whole.getTime() + rounded(Number(fraction) * 1000, decimals);
  const iso = new Date(ms).toISOString();
  if (ms % DAY_MS === 0) return { $date: iso.slice(0, 10) };
  return { $datetime: iso.slice(0, ms % 1000 ? 23 : 19) };
}

/** A time or a duration, from a number of days. */
export function clock(value: number, decimals: number): string {
  const ms = rounded(Math.abs(value) * DAY_MS, decimals);
  const hours = String(Math.floor(ms / 3_600_000)).padStart(2, "0");
  return (
    (value < 0 ? "-" : "") +
    hours +
    new Date(ms % 3_600_000 || 0).toISOString().slice(13, ms % 1000 ? 23 : 19)
  );
}

function moment(serial: number, marks: string, decimals: number, from1904: boolean): Data | CellFault {
  const hasTime = /[hs]/i.test(marks);
  if (hasTime && !/[yd]/i.test(marks) && serial >= 0 && serial < 1) return clock(serial, decimals);
  // The 1900 system counts a 29 February 1900 that never was.
  const epoch = from1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, serial < 60 ? 31 : 30);
  const ms = epoch + rounded(serial * DAY_MS, decimals);
  if (serial < (from1904 ? 0 : 1) || ms > LAST_DAY || (!from1904 && Math.floor(serial) === 60))
    return cellFault(
      "CELL_ERROR",
      String(serial),
      "The cell is formatted as a date, but its number is no date. Correct it or clear it.",
    );
  const iso = new Date(ms).toISOString();
  if (!hasTime && ms % DAY_MS === 0) return { $date: iso.slice(0, 10) };
  return { $datetime: iso.slice(0, ms % 1000 ? 23 : 19) };
}
