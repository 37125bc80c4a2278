import { FormulaError } from "../error.js";
import { condition, date, dateOrDateTime, integer, optional } from "../plan/params.js";
import { FormulaDate, FormulaDateTime, FormulaNumber } from "../value.js";
import { define, type FormulaFunction } from "./define.js";

export const isGmt = optional(condition("is_gmt"), false);

function datePart(
  name: string,
  part: "year" | "month" | "day" | "weekday",
  description: string,
  result: string,
): FormulaFunction {
  return define({
    name,
    params: [date("date")],
    returns: "number",
    description,
    examples: [[`${name}("20310314")`, result]],
    run: (value) => FormulaNumber.of(value[part]),
  });
}

const dateFromTimestamp = define({
  name: "DATE",
  params: [integer("milliseconds"), condition("is_gmt")],
  returns: "date",
  description: "The day of a Unix timestamp in milliseconds, in GMT or in the integration's zone.",
  examples: [['DATE("1292948797", TRUE)', "15.01.1970"]],
  run: (epochMs, gmt, { reading }) => new FormulaDateTime(epochMs, gmt ? "GMT" : reading.timezone).date,
});

const dateFromParts = define({
  name: "DATE",
  params: [integer("year"), integer("month"), integer("day")],
  returns: "date",
  description: "With three arguments, the date with that year, month and day.",
  examples: [["DATE(2031, 3, 14)", "14.03.2031"]],
  run: (year, month, day) => {
    const made = FormulaDate.of(year, month, day);
    if (!made)
      throw new FormulaError(
        "INVALID_DATE",
        `Year ${year}, month ${month}, day ${day} is not a day in the calendar.`,
      );
    return made;
  },
});

export const DATE_FUNCTIONS: FormulaFunction[] = [
  define({
    name: "TODAY",
    params: [optional(integer("days"), 0)],
    returns: "date",
    description: "The day on which the run started, in the integration's zone, plus a number of days.",
    examples: [
      ["TODAY()", "14.03.2031"],
      ["TODAY(-14)", "28.02.2031"],
    ],
    run: (days, { now, reading }) => new FormulaDateTime(now, reading.timezone).date.plusDays(days),
  }),
  define({
    name: "NOW",
    params: [],
    returns: "datetime",
    description: "The moment at which the run started. Every row gets the same.",
    examples: [["NOW()", "14.03.2031 10:30:00"]],
    run: ({ now, reading }) => new FormulaDateTime(now, reading.timezone),
  }),
  {
    name: "DATE",
    usage: `${dateFromTimestamp.usage}) or DATE(${dateFromParts.usage}`,
    types: `${dateFromTimestamp.types}; ${dateFromParts.types}`,
    description: `${dateFromTimestamp.description} ${dateFromParts.description}`,
    examples: [...dateFromTimestamp.examples, ...dateFromParts.examples],
    accepts: (count) => count === 2 || count === 3,
    plan: (call) => (call.args.length === 3 ? dateFromParts : dateFromTimestamp).plan(call),
  },
  define({
    name: "DATETIME",
    params: [integer("milliseconds"), isGmt],
    returns: "datetime",
    description:
      "The moment of a Unix timestamp in milliseconds. `is_gmt` changes the zone it is shown in, not the moment.",
    examples: [
      ["DATETIME(1292948797000, TRUE)", "21.12.2010 16:26:37"],
      ["DATETIME(1292948797000, FALSE)", "21.12.2010 17:26:37"],
    ],
    run: (epochMs, gmt, { reading }) => new FormulaDateTime(epochMs, gmt ? "GMT" : reading.timezone),
  }),
  datePart("YEAR", "year", "The year of a date.", "2031"),
  datePart("MONTH", "month", "The month of a date, from 1 to 12.", "3"),
  datePart("DAY", "day", "The day of the month, from 1 to 31.", "14"),
  datePart("WEEKDAY", "weekday", "The day of the week, from 1 for Sunday to 7 for Saturday.", "6"),
  define({
    name: "DATEADD",
    params: [date("date"), integer("days")],
    returns: "date",
    description: "The date a number of days later, or earlier if the number is negative.",
    examples: [['DATEADD("14.03.2031", 30)', "13.04.2031"]],
    run: (value, days) => value.plusDays(days),
  }),
  define({
    name: "DATEDIFF",
    params: [date("from"), date("to")],
    returns: "number",
    description: "The days from one date to another. Negative if the first is later.",
    examples: [['DATEDIFF("14.03.2031", "2031-04-01")', "18"]],
    run: (from, to) => FormulaNumber.of(to.epochDay - from.epochDay),
  }),
  define({
    name: "ADDMONTHS",
    params: [dateOrDateTime("date"), integer("months")],
    returns: "date or datetime",
    description:
      "The date a number of months later. The last day of a month stays the last day, and a time is kept.",
    examples: [
      ['ADDMONTHS("2031-04-30", 3)', "31.07.2031"],
      ['ADDMONTHS("2031-03-30 09:00", -1)', "28.02.2031 09:00:00"],
    ],
    run: (value, months) =>
      value instanceof FormulaDate
        ? value.plusMonths(months)
        : value.date.plusMonths(months).at(value.timeMs, value.zone),
  }),
];
