import ssf from "ssf";
import type { Data } from "../../formula/data.js";
import type { RowError } from "../../problems/error.js";
import { plainDigits } from "../digits.js";

/** A cell that holds no usable value, and what to show in its place. */
export class CellFault {
  constructor(
    readonly shown: string | null,
    readonly error: RowError,
  ) {}
}

export function cellFault(code: string, shown: string | null, message: string): CellFault {
  return new CellFault(shown, { code, message, ...(shown !== null && { value: shown }) });
}

/** Reads the stored text of a number cell as its format means it. */
export type NumberReader = (stored: string) => Data | CellFault;

const DAY_MS = 86_400_000;
const LAST_DAY = Date.UTC(9999, 11, 31, 23, 59, 59, 999);

export function numberReader(format: string | number, from1904: boolean): NumberReader {
  const code = typeof format === "string" ? format : builtInCode(format);
  // What is left of the format for positive numbers without its literal text, colours and locales.
  const marks = code
    .replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|General|AM\/PM|E[+-]/gi, "")
    .split(";")[0]!;
  let read: (value: number, stored: string) => Data | CellFault = plainNumber;
  if (/\[[hms]/i.test(marks)) read = clock;
  else if (/[ymdhs]/i.test(marks) && !/[#?]|(?<![.0])0/.test(marks))
    read = (value) => moment(value, marks, from1904);
  else if (marks.includes("%")) read = percent;
  else if (/^[^#?.,]*0[^#?.,]*0[^#?.,]*$/.test(marks) && !/E[+-]0/i.test(code))
    read = (value, stored) => padded(value, stored, code);
  return (stored) => {
    const value = Number(stored);
    if (Number.isFinite(value)) return read(value, stored);
    return cellFault(
      "CELL_ERROR",
      stored,
      "The cell is marked as a number but holds none. Enter its value again.",
    );
  };
}

/** Only the kind matters. Numbers from 27 on are the East Asian and Thai formats. */
function builtInCode(id: number): string {
  if ([9, 10, 67, 68].includes(id)) return "0%";
  if (id === 46 || id === 79) return "[h]";
  if (id === 22 || id === 77) return "d h";
  if ((id >= 18 && id <= 21) || [32, 33, 45, 47, 75, 76, 78, 80].includes(id)) return "h";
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

function padded(value: number, stored: string, code: string): Data | CellFault {
  if (!Number.isInteger(value) || value < 0 || value >= 1e15) return plainNumber(value, stored);
  if (/^0+$/.test(code)) return String(value).padStart(code.length, "0");
  try {
    return ssf.format(code, value).trim();
  } catch {
    return cellFault(
      "CELL_ERROR",
      stored,
      `The cell's number format ${code} cannot be applied. Format it as Text.`,
    );
  }
}

function clock(value: number): string {
  const ms = Math.round(Math.abs(value) * DAY_MS);
  const hours = String(Math.floor(ms / 3_600_000)).padStart(2, "0");
  return (
    (value < 0 ? "-" : "") +
    hours +
    new Date(ms % 3_600_000 || 0).toISOString().slice(13, ms % 1000 ? 23 : 19)
  );
}

function moment(serial: number, marks: string, from1904: boolean): Data | CellFault {
  const hasTime = /[hs]/i.test(marks);
  if (hasTime && !/[yd]/i.test(marks) && serial >= 0 && serial < 1) return clock(serial);
  // The 1900 system counts a 29 February 1900 that never was.
  const epoch = from1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, serial < 60 ? 31 : 30);
  const ms = epoch + Math.round(serial * DAY_MS);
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
