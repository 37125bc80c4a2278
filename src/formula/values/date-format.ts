import { FormulaError, quote } from "../error.js";
import { LIMITS } from "../limits.js";
import { FormulaDate, type FormulaDateTime, MONTH_NAMES, padded } from "./date.js";
import { DAY_MS } from "./zone.js";

interface Clock {
  date: FormulaDate;
  timeMs: number;
  offsetMs: number;
}

type Piece = (clock: Clock) => string;

export type DateFormat = (moment: FormulaDate | FormulaDateTime) => string;

const WEEKDAY_NAMES = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");
const TOKEN = /'[^']*'|([A-Za-z])\1*|[^A-Za-z']+|'/g;

const hourOf = ({ timeMs }: Clock): number => Math.floor(timeMs / 3_600_000);
const named = (names: string[], index: number, width: number): string =>
  names[index - 1]!.slice(0, width > 3 ? undefined : 3);

function offsetOf({ offsetMs }: Clock, colon: string): string {
  const minutes = Math.round(Math.abs(offsetMs) / 60_000);
  return `${offsetMs < 0 ? "-" : "+"}${padded(Math.floor(minutes / 60))}${colon}${padded(minutes % 60)}`;
}

const LETTERS: Record<string, (clock: Clock, width: number) => string> = {
  y: ({ date }, width) => (width === 2 ? padded(date.year % 100) : padded(date.year, 4)),
  M: ({ date }, width) => (width > 2 ? named(MONTH_NAMES, date.month, width) : padded(date.month, width)),
  d: ({ date }, width) => (width > 2 ? named(WEEKDAY_NAMES, date.weekday, width) : padded(date.day, width)),
  E: ({ date }, width) => named(WEEKDAY_NAMES, date.weekday, width),
  H: (clock, width) => padded(hourOf(clock), width),
  h: (clock, width) => padded(hourOf(clock) % 12 || 12, width),
  m: ({ timeMs }, width) => padded(Math.floor(timeMs / 60_000) % 60, width),
  s: ({ timeMs }, width) => padded(Math.floor(timeMs / 1000) % 60, width),
  S: ({ timeMs }, width) =>
    padded(timeMs % 1000, 3)
      .padEnd(width, "0")
      .slice(0, width),
  a: (clock) => (hourOf(clock) < 12 ? "AM" : "PM"),
  X: (clock) => offsetOf(clock, ":"),
  Z: (clock) => offsetOf(clock, ""),
  T: (_, width) => "T".repeat(width),
};
const SYNONYMS: Record<string, string> = { Y: "y", D: "d", A: "a" };

export function compileDateFormat(pattern: string): DateFormat {
  const tokens = pattern.match(TOKEN) ?? [];
  if (tokens.length === 0 || pattern.length > LIMITS.patternLength) throw badPattern(pattern);
  const letters = tokens.filter((token) => /^[A-Za-z]/.test(token)).map((token) => token.charAt(0));
  let position = -1;

  const pieces = tokens.map((token): Piece => {
    if (token === "'") throw badPattern(token);
    if (!/^[A-Za-z]/.test(token)) return () => (token === "''" ? "'" : token.replaceAll("'", ""));
    const letter = letters[++position]!;
    // As in Excel, m is the month unless it follows hours or precedes seconds. People write dd.mm.yyyy.
    const isMonth =
      letter === "m" && letters[position - 1]?.toLowerCase() !== "h" && letters[position + 1] !== "s";
    const write = LETTERS[isMonth ? "M" : (SYNONYMS[letter] ?? letter)];
    if (!write) throw badPattern(token);
    return (clock) => write(clock, token.length);
  });

  return (moment) => {
    const clock = clockOf(moment);
    return pieces.map((piece) => piece(clock)).join("");
  };
}

function clockOf(moment: FormulaDate | FormulaDateTime): Clock {
  if (moment instanceof FormulaDate) return { date: moment, timeMs: 0, offsetMs: 0 };
  const { date, timeMs, epochMs } = moment;
  return { date, timeMs, offsetMs: date.epochDay * DAY_MS + timeMs - epochMs };
}

function badPattern(part: string): FormulaError {
  return new FormulaError(
    "INVALID_PATTERN",
    `${quote(part)} means nothing in a date pattern; use letters as in yyyy-MM-dd HH:mm:ss, and put other words between single quotes.`,
  );
}
