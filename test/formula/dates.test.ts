import fc from "fast-check";
import moment from "moment-timezone";
import { expect, it, onTestFinished, vi } from "vitest";
import { compileFormula } from "../../src/formula/index.js";
import { fromWallClock, toWallClock } from "../../src/formula/values/zone.js";
import { cases, outcome } from "./outcome.js";

const lateInBerlin = { timezone: "Europe/Berlin", now: Date.parse("2031-03-14T23:30:00Z") };

it.each(cases`
  TODAY() => 15.03.2031
  "On " & TODAY(1) => "On 16.03.2031"
  DATEVALUE(NOW()) => 15.03.2031
  DAY("2031-03-14T23:30:00Z") => 14
  DAY(DATETIMEVALUE("2031-03-14T23:30:00Z")) => 15
  MONTH("03/04/2031") => 4
  MONTH("03/14/2031") => INVALID_DATE
  YEAR(20310314) => 2031
  DATEADD("00000000", 1) => NULL
  DATE(2032, 2, 29) => 29.02.2032
  DATE(2100, 2, 29) => INVALID_DATE
  DATE(31, 1, 1) + 1 => 02.01.0031
  DATE(9999, 12, 31) + 1 => INVALID_DATE
  DATE(-1, TRUE) => 31.12.1969
  WEEKDAY("1969-12-28") => 1
  TODAY() + 1.9 => 16.03.2031
  TODAY() - 1.9 => 14.03.2031
  1 + TODAY() => 16.03.2031
  TODAY() - "20310301" => 14
  TODAY() - "00000000" => NULL
  "20310401" - TODAY() => 17
  "2031-04-01" - "2031-03-01" => 31
  "03/04/2031" + 1 => AMBIGUOUS_DATE
  TODAY() + TODAY() => INVALID_ARGUMENT
  1 - TODAY() => INVALID_ARGUMENT
  NOW() - DATETIMEVALUE("2031-03-14 17:30") => 0.25
  NOW() + 0.00001 => 15.03.2031 00:30:01
  ADDMONTHS("2031-01-30", 1.9) => 28.02.2031
  ADDMONTHS("2031-02-28", -14) => 31.12.2029
  ADDMONTHS(NOW(), 3) => 15.06.2031 00:30:00
  ADDMONTHS(TODAY(), -99999) => INVALID_DATE
  CDATE("4.3.2031 10:00", "dd.MM.yyyy") => 04.03.2031
  CDATE("4/3/31", "d/m/y") => INVALID_DATE
  CDATE(TODAY(), "m/d/y") => 15.03.2031
  TEXT(CDATETIME("30.03.2031 02:30", "d.m.y", FALSE)) => "2031-03-30 01:30:00Z"
  TEXT(CDATETIME("26.10.2031 02:30", "d.m.y", FALSE)) => "2031-10-26 00:30:00Z"
  FORMATDATE(NOW(), "yyyy-MM-ddTHH:mm:ss.SSSXXX") => "2031-03-15T00:30:00.000+01:00"
  FORMATDATE(NOW(), "dd.mm.yy hh:mm a Z") => "15.03.31 12:30 AM +0100"
  FORMATDATE(TODAY(), "EEEE, D MMMM YYYY") => "Saturday, 15 March 2031"
`)("%s is %s", (formula, result) => expect(outcome(formula, {}, lateInBerlin)).toBe(result));

it("reads month first under dateOrder mdy", () => {
  expect(outcome('DATEADD("03/04/2031", 0)', {}, { dateOrder: "mdy" })).toBe("04.03.2031");
});

it.each(["Asia/Tokyo", "America/Los_Angeles"])("ignores a machine in %s", (zone) => {
  vi.stubEnv("TZ", zone);
  onTestFinished(() => void vi.unstubAllEnvs());
  const formula = 'ARRAY(TODAY(), DATEVALUE("2031-03-14"), CDATETIME("14.03.2031 10:00", "d.m.y", FALSE))';
  const value = compileFormula(formula, { now: lateInBerlin.now }).evaluate();
  expect(JSON.stringify(value)).toBe('["2031-03-14","2031-03-14","2031-03-14T10:00:00Z"]');
});

it("keeps NOW() fixed while the clock moves", () => {
  vi.useFakeTimers({ now: lateInBerlin.now });
  onTestFinished(() => void vi.useRealTimers());
  const formula = compileFormula("TEXT(NOW())");
  vi.advanceTimersByTime(86_400_000);
  expect(formula.evaluate()).toBe("2031-03-14 23:30:00Z");
});

it("agrees with moment around every kind of clock change", () => {
  const zones = fc.constantFrom(
    "Europe/Berlin",
    "America/Sao_Paulo",
    "Australia/Lord_Howe",
    "Pacific/Apia",
    "Asia/Kathmandu",
  );
  const property = fc.property(
    zones,
    fc.nat(),
    fc.integer({ min: -60, max: 60 }),
    (zone, pick, halfHours) => {
      const changes = moment.tz.zone(zone)!.untils.filter((until) => until > 1e11 && until < 2e12);
      const time = changes[pick % changes.length]! + halfHours * 1_800_000;
      expect(toWallClock(time, zone)).toBe(time + moment.tz(time, zone).utcOffset() * 60_000);
      expect(fromWallClock(time, zone)).toBe(
        moment.tz(new Date(time).toISOString().slice(0, 19), zone).valueOf(),
      );
    },
  );
  fc.assert(property, { seed: 14, numRuns: 2000 });
});
