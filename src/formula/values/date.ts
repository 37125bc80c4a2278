import { FormulaError } from "../error.js";
import { DAY_MS, fromWallClock, toWallClock } from "./zone.js";

// 0001-01-01 and 9999-12-31, as days since 1970-01-01.
const FIRST_DAY = -719_162;
const LAST_DAY = 2_932_896;
const DAYS_IN_400_YEARS = 146_097;
const MONTH_LENGTHS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

export const MONTH_NAMES =
  "January February March April May June July August September October November December".split(" ");

export const padded = (part: number, width = 2): string => String(part).padStart(width, "0");

function monthLength(year: number, month: number): number {
  const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  return month === 2 && leap ? 29 : (MONTH_LENGTHS[month - 1] ?? 0);
}

const inCalendar = (ms: number): boolean => ms >= FIRST_DAY * DAY_MS && ms < (LAST_DAY + 1) * DAY_MS;

function outOfRange(): FormulaError {
  return new FormulaError("INVALID_DATE", "This date falls outside the years 1 to 9999.");
}

/** A day in the calendar. It has no zone, so it never shifts. */
export class FormulaDate {
  private constructor(
    readonly year: number,
    /** From 1. */
    readonly month: number,
    readonly day: number,
  ) {}

  /** Undefined if the calendar has no such day. */
  static of(year: number, month: number, day: number): FormulaDate | undefined {
    const exists = year >= 1 && year <= 9999 && day >= 1 && day <= monthLength(year, month);
    return exists ? new FormulaDate(year, month, day) : undefined;
  }

  static fromEpochDay(epochDay: number): FormulaDate {
    if (!(epochDay >= FIRST_DAY && epochDay <= LAST_DAY)) throw outOfRange();
    const date = new Date(epochDay * DAY_MS);
    return new FormulaDate(date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate());
  }

  /** Days since 1970-01-01. */
  get epochDay(): number {
    // Date.UTC reads the years 0 to 99 as 19xx. The calendar repeats every 400 years.
    return Date.UTC(this.year + 400, this.month - 1, this.day) / DAY_MS - DAYS_IN_400_YEARS;
  }

  /** 1 for Sunday to 7 for Saturday. */
  get weekday(): number {
    return ((this.epochDay - FIRST_DAY + 1) % 7) + 1;
  }

  plusDays(days: number): FormulaDate {
    return FormulaDate.fromEpochDay(this.epochDay + days);
  }

  /** The last day of a month stays the last day. */
  plusMonths(months: number): FormulaDate {
    const index = this.year * 12 + this.month - 1 + months;
    const year = Math.floor(index / 12);
    const month = (index % 12) + 1;
    const last = monthLength(year, month);
    const day = this.day === monthLength(this.year, this.month) ? last : Math.min(this.day, last);
    const date = FormulaDate.of(year, month, day);
    if (!date) throw outOfRange();
    return date;
  }

  /** The instant at which the zone's clocks show this day and time. */
  at(timeMs: number, zone: string): FormulaDateTime {
    return new FormulaDateTime(fromWallClock(this.epochDay * DAY_MS + timeMs, zone), zone);
  }

  toString(): string {
    return `${padded(this.day)}.${padded(this.month)}.${padded(this.year, 4)}`;
  }

  toJSON(): string {
    return `${padded(this.year, 4)}-${padded(this.month)}-${padded(this.day)}`;
  }
}

/** An instant. Its zone decides only which day and time it shows. */
export class FormulaDateTime {
  readonly zone: string;

  constructor(
    readonly epochMs: number,
    zone: string,
  ) {
    if (!inCalendar(epochMs)) throw outOfRange();
    // 9999-12-31T23:59:59Z, a common "no end", is in the year 10000 east of Greenwich. It shows in GMT.
    this.zone = inCalendar(toWallClock(epochMs, zone)) ? zone : "GMT";
  }

  get date(): FormulaDate {
    return FormulaDate.fromEpochDay(Math.floor(toWallClock(this.epochMs, this.zone) / DAY_MS));
  }

  /** Milliseconds since midnight, by the zone's clocks. */
  get timeMs(): number {
    return ((toWallClock(this.epochMs, this.zone) % DAY_MS) + DAY_MS) % DAY_MS;
  }

  toString(): string {
    return `${this.date.toString()} ${new Date(this.timeMs).toISOString().slice(11, 19)}`;
  }

  /** In GMT, with milliseconds only if there are any. */
  toJSON(): string {
    return new Date(this.epochMs).toISOString().replace(".000Z", "Z");
  }
}
