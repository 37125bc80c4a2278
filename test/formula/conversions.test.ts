import { describe, expect, it } from "vitest";
import { type Reading, toBoolean, toDate, toDateTime, toNumber } from "../../src/formula/index.js";
import { shown } from "./outcome.js";

const gmt: Reading = { timezone: "GMT" };

describe("text into a number", () => {
  const [BAD, TWO] = ["INVALID_NUMBER", "AMBIGUOUS_NUMBER"];
  const readings: Partial<Reading>[] = [
    {},
    { commaDecimalsSeen: true },
    { decimalSeparator: "." },
    { decimalSeparator: "," },
  ];

  it.each([
    ["007", "7", "7", "7", "7"],
    ["  ", "NULL", "NULL", "NULL", "NULL"],
    ["1,234", TWO, TWO, "1234", "1.234"],
    ["1.234", "1.234", TWO, "1.234", "1234"],
    [" 1.234- ", "-1.234", TWO, "-1.234", "-1234"],
    ["+1.000", "1", TWO, "1", "1000"],
    ["0,125", "0.125", "0.125", BAD, "0.125"],
    ["1234,567", "1234.567", "1234.567", BAD, "1234.567"],
    ["12,5", "12.5", "12.5", BAD, "12.5"],
    ["12.5", "12.5", "12.5", "12.5", BAD],
    ["1,234.50", "1234.5", "1234.5", "1234.5", BAD],
    ["1.234,50", "1234.5", "1234.5", BAD, "1234.5"],
    ["1.000.000", "1000000", "1000000", BAD, "1000000"],
    ["1\u202F234,5", "1234.5", "1234.5", BAD, "1234.5"],
    ["1’234.50", "1234.5", "1234.5", "1234.5", BAD],
    ["12,34,567.5", "1234567.5", "1234567.5", "1234567.5", BAD],
    ["100-", "-100", "-100", "-100", "-100"],
    ["-$1,200.00", "-1200", "-1200", "-1200", BAD],
    ["(5)", "-5", "-5", "-5", "-5"],
    ["1,5E+3", "1500", "1500", BAD, "1500"],
  ])("%j under each reading", (text, ...results) => {
    expect(readings.map((reading) => shown(() => toNumber(text, { ...gmt, ...reading })))).toEqual(results);
  });

  it.each([
    "abc",
    "-",
    "-5-",
    "(-5)",
    "$5€",
    "1,23,4",
    "1.2.3",
    "12 34",
    "1,234 567",
    "15%",
    "0x10",
    "Infinity",
    "5 kg",
  ])("refuses %j", (text) => expect(shown(() => toNumber(text, gmt))).toBe(BAD));

  it("names the setting", () => expect(() => toNumber("1,234", gmt)).toThrow("decimalSeparator"));
});

describe("text into a date", () => {
  it.each([
    "2031-03-14",
    "2031/3/14",
    "20310314",
    "14/03/2031",
    "03/14/2031",
    " 14.3.2031 ",
    "14-MAR-2031",
    "March 14, 2031",
    "2031-03-14T23:59:59-08:00",
    "2031-03-14+01:00",
  ])("reads %j", (text) => expect(toDate(text, { timezone: "Asia/Tokyo" })?.toJSON()).toBe("2031-03-14"));

  it.each([
    ["03/04/2031", undefined, "AMBIGUOUS_DATE"],
    ["03.04.2031", undefined, "AMBIGUOUS_DATE"],
    ["04/04/2031", undefined, "04.04.2031"],
    ["03/04/2031", "dmy", "03.04.2031"],
    ["03/04/2031", "mdy", "04.03.2031"],
    ["14/03/2031", "mdy", "INVALID_DATE"],
    ["2031-03-04", "dmy", "04.03.2031"],
    ["00000000", undefined, "NULL"],
    ["00.00.0000", undefined, "NULL"],
    ["0000-00-00 00:00:00", undefined, "NULL"],
  ] as const)("%s under dateOrder %s is %s", (text, dateOrder, result) => {
    expect(shown(() => toDate(text, { ...gmt, dateOrder }))).toBe(result);
  });

  it.each([
    "someday",
    "31.02.2020",
    "14/03/31",
    "2031-14-03",
    "2031-03-14 25:00",
    "2031-03-14 soon",
    "14.03-2031",
    "45000",
    "203103141",
  ])("refuses %j", (text) => expect(shown(() => toDate(text, gmt))).toBe("INVALID_DATE"));

  it("names the setting", () => expect(() => toDate("03/04/2031", gmt)).toThrow("dateOrder"));
});

it.each([
  ["2031-07-14", "2031-07-13T22:00:00Z"],
  ["2031-07-14 10:00", "2031-07-14T08:00:00Z"],
  ["2031-07-14T10:00:00.123456Z", "2031-07-14T10:00:00.123Z"],
  ["2031-07-14T10:00:00.000+0000", "2031-07-14T10:00:00Z"],
  ["2031-07-14 10:00:00-05:30", "2031-07-14T15:30:00Z"],
  ["2031-07-14 10:00:00+00", "2031-07-14T10:00:00Z"],
  ["7/14/2031 12:05 AM", "2031-07-13T22:05:00Z"],
  ["7/14/2031, 1:05:09 pm UTC", "2031-07-14T13:05:09Z"],
  ["20310714100000", "2031-07-14T08:00:00Z"],
  ["14.07.2031 24:00:00", "2031-07-14T22:00:00Z"],
])("%s into a datetime in Berlin is %s", (text, iso) => {
  expect(toDateTime(text, { timezone: "Europe/Berlin" })?.toJSON()).toBe(iso);
});

it.each([
  ["TRUE", ["true", "True", "YES", "y", "1", "X", " x "]],
  ["FALSE", ["false", "False", "no", "N", "0"]],
  ["NULL", ["", " "]],
  ["INVALID_BOOLEAN", ["2", "maybe", "constructor"]],
])("%s as a checkbox", (result, texts) => {
  expect(texts.map((text) => shown(() => toBoolean(text)))).toEqual(texts.map(() => result));
});
