import { FormulaDateTime, toDate, toDateTime, type Reading, type Value } from "../../formula/index.js";
import { LoadstoneError } from "../../problems/error.js";
import type { FieldDescribe } from "../describe.js";
import { quoted, type Converter } from "./converter.js";
import { trimmedText } from "./text.js";

const CLOCK = /^(\d{1,2}):(\d\d)(?::(\d\d)(?:\.(\d{1,3}))?)? ?(?:z|([ap])m)?$/i;
const SAP_CLOCK = /^(\d\d)(\d\d)(\d\d)$/;

/** Salesforce holds the years 1700 to 4000, and on the last day only its first instant. */
export function isInRange(iso: string): boolean {
  return iso[4] === "-" && iso >= "1700-01-01" && iso <= "4000-12-31T00:00:00Z";
}

export function wholeSeconds(iso: string): string {
  return `${iso.slice(0, 19)}Z`;
}

function checkRange(field: FieldDescribe, iso: string): string {
  if (isInRange(iso)) return iso;
  throw new LoadstoneError(
    "DATE_OUT_OF_RANGE",
    `${iso} is outside the dates that ${field.name} holds, 1700-01-01 to 4000-12-31. ` +
      'If it stands for "no date", list it under the source\'s nulls.',
  );
}

export function dateConverter(field: FieldDescribe, reading: Reading): Converter {
  return (value) => {
    const date = toDate(value, reading);
    return date === null ? null : checkRange(field, date.toJSON());
  };
}

export function dateTimeConverter(field: FieldDescribe, reading: Reading): Converter {
  return (value) => {
    const instant = toDateTime(value, reading);
    return instant === null ? null : checkRange(field, wholeSeconds(instant.toJSON()));
  };
}

/** A time of day has no zone. Salesforce writes it with a Z all the same. */
export function timeConverter(field: FieldDescribe, reading: Reading): Converter {
  const wallClock = new Intl.DateTimeFormat("en-GB", { timeZone: reading.timezone, timeStyle: "medium" });
  const textOf = (value: Value): string | null =>
    value instanceof FormulaDateTime ? wallClock.format(new Date(value.toJSON())) : trimmedText(value);
  return (value) => {
    const text = textOf(value);
    if (text === null) return null;
    const time = readClock(text);
    if (time !== undefined) return time;
    throw new LoadstoneError(
      "INVALID_TIME",
      `${quoted(text)} is not a time of day. ${field.name} takes 14:30, 14:30:15, 2:30 PM or 143015.`,
    );
  };
}

function readClock(text: string): string | undefined {
  const match = CLOCK.exec(text) ?? SAP_CLOCK.exec(text);
  if (!match) return undefined;
  const [, hours = "", minutes = "", seconds = "00", fraction = "", half] = match;
  let hour = Number(hours);
  if (hour > (half ? 12 : 23) || minutes > "59" || seconds > "59") return undefined;
  if (half) hour = (hour % 12) + (half.toLowerCase() === "p" ? 12 : 0);
  return `${String(hour).padStart(2, "0")}:${minutes}:${seconds}.${fraction.padEnd(3, "0")}Z`;
}
