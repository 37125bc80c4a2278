import { toDate, toDateTime, toNumber, toText } from "../convert.js";
import { FormulaError, quote } from "../error.js";
import { anything, date, dateOrDateTime, orElse, pattern } from "../plan/params.js";
import { FormulaDate, FormulaDateTime, FormulaNumber, type Reading, type Value } from "../value.js";
import { compileDateFormat } from "../values/date-format.js";
import type { PartOrder } from "../values/date-text.js";
import { readNumber } from "../values/number-text.js";
import { isGmt } from "./date.js";
import { define, type FormulaFunction } from "./define.js";

interface PartFormat {
  order: PartOrder;
  /** Set by `yy`, for a source that has no century of its own. */
  century?: number;
}

const USUAL_CENTURY = 1950;
const partFormat = pattern("format", toPartFormat);
/** Left unconverted, because a spreadsheet's cell may be a date or a number already. */
const textOrTyped = { ...anything("text"), kind: "text" };

export const CONVERSION_FUNCTIONS: FormulaFunction[] = [
  define({
    name: "TEXT",
    params: [anything("value")],
    returns: "text",
    description: "A value as text. A date is ISO, and a datetime is in GMT.",
    examples: [
      ["TEXT(0.50)", '"0.5"'],
      ["TEXT(TODAY())", '"2031-03-14"'],
      ["TEXT(NOW())", '"2031-03-14 09:30:00Z"'],
    ],
    run: (value) => {
      if (value instanceof FormulaDateTime) return `${value.toJSON().slice(0, 19).replace("T", " ")}Z`;
      return value instanceof FormulaDate ? value.toJSON() : toText(value);
    },
  }),
  define({
    name: "VALUE",
    params: [textOrTyped],
    returns: "number",
    description:
      "Text as a number. As in Salesforce it takes only digits, a sign, a point and an exponent, unless the source sets `decimalSeparator` or uses decimal commas: then it reads as arithmetic does.",
    examples: [
      ['VALUE("007")', "7"],
      ['VALUE("-1.5e3")', "-1500"],
    ],
    run: (value, { reading }) => {
      if (typeof value !== "string" || hasOwnNumbers(reading)) return toNumber(value, reading);
      const number = FormulaNumber.tryParse(value);
      if (number) return number;
      const advice = /\d/.test(value)
        ? "; for separators and symbols, set decimalSeparator on the source"
        : "";
      throw new FormulaError("INVALID_NUMBER", `${quote(value)} is not a plain number${advice}.`);
    },
  }),
  define({
    name: "ISNUMBER",
    params: [orElse(textOrTyped, "")],
    returns: "boolean",
    description: "True if VALUE would give a number.",
    examples: [
      ['ISNUMBER("-1.5")', "TRUE"],
      ['ISNUMBER("12 kg")', "FALSE"],
      ["ISNUMBER(NULL)", "FALSE"],
    ],
    run: (value, { reading }) => isNumber(value, reading),
  }),
  define({
    name: "DATEVALUE",
    params: [date("text")],
    returns: "date",
    description: "Text as a date, or the day of a datetime.",
    examples: [
      ['DATEVALUE("2031-03-14")', "14.03.2031"],
      ['DATEVALUE("00000000")', "NULL"],
    ],
    run: (value) => value,
  }),
  define({
    name: "DATETIMEVALUE",
    params: [textOrTyped],
    returns: "datetime",
    description:
      "Text or a date as a datetime. As in Salesforce, a time with no offset is GMT; for local times use CDATETIME.",
    examples: [['DATETIMEVALUE("2031-03-14 17:00:00")', "14.03.2031 18:00:00"]],
    run: (value, { dateReading }) => {
      const moment = toDateTime(value, { ...dateReading, timezone: "GMT" });
      return moment && new FormulaDateTime(moment.epochMs, dateReading.timezone);
    },
  }),
  define({
    name: "CDATE",
    params: [textOrTyped, partFormat],
    returns: "date",
    description:
      "Text as a date, with day, month and year in the order of the format: `d`, `m` and `y` with `.`, `-` or `/` between. `yy` also reads a year of two digits, as 1950 to 2049 unless the source sets `century`.",
    examples: [
      ['CDATE("03/04/2031", "m/d/y")', "04.03.2031"],
      ['CDATE("14032031", "ddmmyyyy")', "14.03.2031"],
      ['CDATE("310314", "yymmdd")', "14.03.2031"],
    ],
    run: (value, format, { reading }) => toDate(value, readingFor(format, reading), format.order),
  }),
  define({
    name: "CDATETIME",
    params: [textOrTyped, partFormat, isGmt],
    returns: "datetime",
    description:
      "Text as a datetime, with a format as for CDATE. The time is in GMT if `is_gmt` is true, and else in the integration's zone.",
    examples: [
      ['TEXT(CDATETIME("03/14/2031 12:00:00", "m/d/y", TRUE))', '"2031-03-14 12:00:00Z"'],
      ['TEXT(CDATETIME("03/14/2031 12:00:00", "m/d/y", FALSE))', '"2031-03-14 11:00:00Z"'],
    ],
    run: (value, format, gmt, { reading }) =>
      toDateTime(value, readingFor(format, gmt ? { ...reading, timezone: "GMT" } : reading), format.order),
  }),
  define({
    name: "FORMATDATE",
    params: [dateOrDateTime("date"), pattern("pattern", compileDateFormat)],
    returns: "text",
    description:
      "A date or datetime as text. Year: `yyyy` `yy`. Month: `M` `MM` `MMM` `MMMM`. Day: `d` `dd`. Weekday: `EEE` `EEEE`. Hour: `H` `HH`, or `h` `hh` with `a`. Minute, second, millisecond: `mm` `ss` `SSS`. Offset: `XXX` `Z`. Away from hours and seconds `mm` is the month. Names are English, and other words go between single quotes.",
    examples: [
      ['FORMATDATE("14.03.2031", "yyyyMMdd")', '"20310314"'],
      ["FORMATDATE(NOW(), \"EEE d MMM 'at' h:mm a\")", '"Fri 14 Mar at 10:30 AM"'],
    ],
    run: (value, format) => format(value),
  }),
];

/** In a source known to write numbers another way, Salesforce's reading would be wrong without a word. */
function hasOwnNumbers({ decimalSeparator, commaDecimalsSeen }: Reading): boolean {
  return decimalSeparator !== undefined || commaDecimalsSeen === true;
}

function isNumber(value: Value, reading: Reading): boolean {
  if (typeof value !== "string") return value instanceof FormulaNumber;
  try {
    return (
      (hasOwnNumbers(reading) ? readNumber(value, reading) : FormulaNumber.tryParse(value)) !== undefined
    );
  } catch (error) {
    // An ambiguous number is still a number: false here would send it down the wrong branch.
    if (error instanceof FormulaError) return error.code === "AMBIGUOUS_NUMBER";
    throw error;
  }
}

function readingFor({ century }: PartFormat, reading: Reading): Reading {
  return century === undefined || reading.century !== undefined ? reading : { ...reading, century };
}

function toPartFormat(format: string): PartFormat {
  const match = /^(d+|m+|y+)[./-]?(d+|m+|y+)[./-]?(d+|m+|y+)(?:[ t]h+:m+(?::s+)?)?$/.exec(
    format.slice(0, 40).trim().toLowerCase(),
  );
  const order = match?.slice(1).map((part) => part.charAt(0)) ?? [];
  if (new Set(order).size === 3)
    return { order: order.join(""), century: match?.includes("yy") ? USUAL_CENTURY : undefined };
  throw new FormulaError(
    "INVALID_PATTERN",
    `${quote(format)} is not a date format; give the order of d, m and y, as in "m/d/y".`,
  );
}
