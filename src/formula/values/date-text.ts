import { FormulaError, quote } from "../error.js";
import type { Reading } from "../value.js";
import { FormulaDate, FormulaDateTime, MONTH_NAMES } from "./date.js";
import { monthNamed } from "./month-names.js";
import { DAY_MS } from "./zone.js";

/** A date and time as the text has them, before any zone is applied. */
export interface WrittenDate {
  date: FormulaDate;
  timeMs?: number;
  offsetMs?: number;
}

/** The order of year, month and day, such as "ymd". */
export type PartOrder = string;

const SEPARATED = /^(\d{1,4})([./-]) ?(\d{1,4})\2 ?(\d{1,4})(?!\d)(.*)$/;
const COMPACT = /^(\d{8})(.*)$/;
const SHORT_COMPACT = /^(\d{6})(?!\d)(.*)$/;
const DAY_THEN_NAME =
  /^(?<day>\d\d?)\.?(?: de |[ /-])?(?<name>\p{L}{3,10})\.?,?(?: de |[ /-])?(?<year>\d{4}|\d\d)(?![\d:])(?<rest>.*)$/iu;
const NAME_THEN_DAY = /^(?<name>\p{L}{3,10})\.? (?<day>\d\d?),? (?<year>\d{4}|\d\d)(?![\d:])(?<rest>.*)$/u;
const TIME = /^(?:T|,? +)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?([AP]M)? ?(.*)$/i;
const COMPACT_TIME = /^[T ]?(\d\d)(\d\d)(\d\d)(?:\.(\d+))?()(.*)$/;
const OFFSET = /^(?:Z|(?:GMT|UTC)?(?:([+-])([01]\d)(?::?([0-5]\d))?)?)$/i;
/** SAP and MySQL write a missing date as zeros. */
const NO_DATE = /^(?:|0{8}|0{14}|(?:0000([./-])00\1(?:00)|00([./-])00\2(?:00|0000))(?:[T ]00:00(?::00)?)?)$/;

/**
 * Null for a blank, and undefined for text that is not shaped like a date. Throws for a day that does
 * not exist or could be two. `fixedOrder` overrides what the shape and the reading would say.
 */
export function readDate(
  text: string,
  reading: Reading,
  fixedOrder?: PartOrder,
): WrittenDate | null | undefined {
  const tidy = text.trim().replace(/[\u00A0\u202F]/g, " ");
  if (NO_DATE.test(tidy)) return null;
  const split = tidy.length > 64 ? undefined : splitDate(tidy, reading, fixedOrder);
  const time = split?.rest ? readTime(split.rest) : {};
  if (!split || !time) return undefined;

  const order = split.order ?? reading.dateOrder;
  const yearAt = (order ?? "dmy").indexOf("y");
  const year = split.parts[yearAt] ?? "";
  if (year.length === 2) {
    if (order === undefined) refuseYearFirst(split.parts, text, reading);
    split.parts[yearAt] = String(fullYear(year, text, reading));
  } else if (year.length !== 4) return undefined;
  const date = order ? inOrder(split.parts, order) : inEitherOrder(split.parts, text);
  if (date) return { date, ...time };
  const advice = order && !split.order ? ` when read as ${order}; check the source's dateOrder` : "";
  throw new FormulaError("INVALID_DATE", `${quote(text)} is not a day in the calendar${advice}.`);
}

/** The order that a text proves, as 14/03/2031 does. Undefined if both fit it, or neither. */
export function dateOrderShown(text: string): "dmy" | "mdy" | undefined {
  const [, first = "", , second = "", year = "", rest] = SEPARATED.exec(text.trim()) ?? [];
  if (first.length > 2 || (year.length !== 2 && year.length !== 4) || (rest && !readTime(rest)))
    return undefined;
  const parts = [first, second, year.padStart(4, "20")];
  if (year.length === 2 && mayBeYearFirst([first, second, year], text)) return undefined;
  const dayFirst = inOrder(parts, "dmy") !== undefined;
  if (dayFirst === (inOrder(parts, "mdy") !== undefined)) return undefined;
  return dayFirst ? "dmy" : "mdy";
}

function fullYear(digits: string, text: string, { century }: Reading): number {
  if (century !== undefined) return century + ((Number(digits) - (century % 100) + 100) % 100);
  throw new FormulaError(
    "INVALID_DATE",
    `${quote(text)} has a year of two digits; set century on the source to the first year that they can mean, such as 1950.`,
  );
}

/** 24/01/15 is 15 January 2024 in much of Asia. Dots are not used that way. */
function mayBeYearFirst([first = "", month, day]: string[], text: string): boolean {
  if (first.length !== 2 || /^\s*\d+\./.test(text)) return false;
  return FormulaDate.of(2000 + Number(first), Number(month), Number(day)) !== undefined;
}

function refuseYearFirst(parts: string[], text: string, { century }: Reading): void {
  if (century === undefined || !mayBeYearFirst(parts, text)) return;
  throw new FormulaError(
    "AMBIGUOUS_DATE",
    `${quote(text)} could start or end with its year; set dateOrder to dmy or mdy on the source, or read it with CDATE(..., "yy/mm/dd").`,
  );
}

/** Without an offset of its own, the time is that of `wallZone`. */
export function instantOf({ date, timeMs = 0, offsetMs }: WrittenDate, wallZone: string): FormulaDateTime {
  if (offsetMs === undefined) return date.at(timeMs, wallZone);
  return new FormulaDateTime(date.epochDay * DAY_MS + timeMs - offsetMs, wallZone);
}

function splitDate(
  text: string,
  { century }: Reading,
  fixedOrder?: PartOrder,
): { parts: string[]; order?: PartOrder; rest?: string } | undefined {
  const separated = SEPARATED.exec(text);
  if (separated) {
    const [, first = "", , second = "", third = "", rest] = separated;
    return {
      parts: [first, second, third],
      order: fixedOrder ?? (first.length === 4 ? "ymd" : undefined),
      rest,
    };
  }
  const compact = COMPACT.exec(text);
  if (compact) {
    const order = fixedOrder ?? "ymd";
    let at = 0;
    const parts = [...order].map((part) => text.slice(at, (at += part === "y" ? 4 : 2)));
    return { parts, order, rest: compact[2] };
  }
  const short = fixedOrder !== undefined && century !== undefined ? SHORT_COMPACT.exec(text) : null;
  if (short)
    return {
      parts: [text.slice(0, 2), text.slice(2, 4), text.slice(4, 6)],
      order: fixedOrder,
      rest: short[2],
    };
  const {
    day = "",
    name,
    year = "",
    rest,
  } = (DAY_THEN_NAME.exec(text) ?? NAME_THEN_DAY.exec(text))?.groups ?? {};
  const month = name ? monthNamed(name) : undefined;
  if (month === undefined) return undefined;
  // Only a format can say that 24-Jan-05 starts with its year.
  const order = year.length === 2 && fixedOrder === "ymd" ? "ymd" : "dmy";
  return { parts: [day, String(month), year], order, rest };
}

function inOrder(parts: string[], order: PartOrder): FormulaDate | undefined {
  const part = (letter: string): number => Number(parts[order.indexOf(letter)]);
  return FormulaDate.of(part("y"), part("m"), part("d"));
}

function inEitherOrder(parts: string[], text: string): FormulaDate | undefined {
  const dayFirst = inOrder(parts, "dmy");
  const monthFirst = inOrder(parts, "mdy");
  if (!dayFirst || !monthFirst || dayFirst.day === monthFirst.day) return dayFirst ?? monthFirst;
  const [one, other] = [dayFirst, monthFirst].map(({ day, month }) => `${day} ${MONTH_NAMES[month - 1]}`);
  throw new FormulaError(
    "AMBIGUOUS_DATE",
    `${quote(text)} could be ${one} or ${other}; set dateOrder to dmy or mdy on the source.`,
  );
}

function readTime(text: string): Omit<WrittenDate, "date"> | undefined {
  const match = TIME.exec(text) ?? COMPACT_TIME.exec(text);
  // XML Schema lets a date without a time carry an offset.
  if (!match) return /^(?:Z|[+-]\d\d:\d\d)$/.test(text) ? {} : undefined;
  const [, hours, minutes, seconds = "0", fraction = "", half, zone = ""] = match;
  const offset = OFFSET.exec(zone);
  if (!offset || Number(minutes) > 59 || Number(seconds) > 59 || (half && Number(hours) > 12))
    return undefined;

  const hour = half ? (Number(hours) % 12) + (half.toUpperCase() === "PM" ? 12 : 0) : Number(hours);
  const milliseconds = Number(fraction.slice(0, 3).padEnd(3, "0"));
  const timeMs = ((hour * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000 + milliseconds;
  // ISO 8601 and SAP write the end of a day as 24:00:00.
  if (timeMs > DAY_MS) return undefined;
  if (!zone) return { timeMs };
  const [, sign, offsetHours = "0", offsetMinutes = "0"] = offset;
  return {
    timeMs,
    offsetMs: (Number(offsetHours) * 60 + Number(offsetMinutes)) * (sign === "-" ? -60_000 : 60_000),
  };
}
