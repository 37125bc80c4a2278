import { FormulaError, quote } from "../error.js";
import type { Reading } from "../value.js";
import { FormulaDate, FormulaDateTime, MONTH_NAMES } from "./date.js";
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
const DAY_THEN_NAME =
  /^(?<day>\d\d?)\.?[ /-]?(?<name>[a-z]{3,9})\.?,?[ /-]?(?<year>\d{4})(?!\d)(?<rest>.*)$/i;
const NAME_THEN_DAY = /^(?<name>[a-z]{3,9})\.? (?<day>\d\d?),? (?<year>\d{4})(?!\d)(?<rest>.*)$/i;
const TIME = /^(?:T|,? +)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?([AP]M)? ?(.*)$/i;
const COMPACT_TIME = /^[T ]?(\d\d)(\d\d)(\d\d)(?:\.(\d+))?()(.*)$/;
const OFFSET = /^(?:Z|(?:GMT|UTC)?(?:([+-])([01]\d)(?::?([0-5]\d))?)?)$/i;
/** SAP and MySQL write a missing date as zeros. */
const NO_DATE = /^(?:|0{8}|0{14}|(?:0000([./-])00\1(?:00)|00([./-])00\2(?:0000))(?:[T ]00:00(?::00)?)?)$/;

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
  const split = tidy.length > 64 ? undefined : splitDate(tidy, fixedOrder);
  const time = split?.rest ? readTime(split.rest) : {};
  if (!split || !time) return undefined;

  const order = split.order ?? reading.dateOrder;
  if (split.parts[(order ?? "dmy").indexOf("y")]?.length !== 4) return undefined;
  const date = order ? inOrder(split.parts, order) : inEitherOrder(split.parts, text);
  if (date) return { date, ...time };
  const advice = order && !split.order ? ` when read as ${order}; check the source's dateOrder` : "";
  throw new FormulaError("INVALID_DATE", `${quote(text)} is not a day in the calendar${advice}.`);
}

/** Without an offset of its own, the time is that of `wallZone`. */
export function instantOf({ date, timeMs = 0, offsetMs }: WrittenDate, wallZone: string): FormulaDateTime {
  if (offsetMs === undefined) return date.at(timeMs, wallZone);
  return new FormulaDateTime(date.epochDay * DAY_MS + timeMs - offsetMs, wallZone);
}

function splitDate(
  text: string,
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
  const {
    day = "",
    name,
    year = "",
    rest,
  } = (DAY_THEN_NAME.exec(text) ?? NAME_THEN_DAY.exec(text))?.groups ?? {};
  const month = name
    ? MONTH_NAMES.findIndex((full) => full.toLowerCase().startsWith(name.toLowerCase()))
    : -1;
  return month < 0 ? undefined : { parts: [year, String(month + 1), day], order: "ymd", rest };
}

function inOrder(parts: string[], order: PartOrder): FormulaDate | undefined {
  const part = (letter: string): number => Number(parts[order.indexOf(letter)]);
  return FormulaDate.of(part("y"), part("m"), part("d"));
}

function inEitherOrder(parts: string[], text: string): FormulaDate | undefined {
  const [dayFirst, monthFirst] = [inOrder(parts, "dmy"), inOrder(parts, "mdy")];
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
