import { createRequire } from "node:module";
import type moment from "moment-timezone";
import { didYouMean } from "../../problems/suggest.js";
import { FormulaError, quote } from "../error.js";

export const DAY_MS = 86_400_000;

/** Milliseconds that a zone's clocks are ahead of GMT at an instant. */
type Offsets = (epochMs: number) => number;

const zones = new Map<string, Offsets>(["GMT", "UTC"].map((name) => [name, () => 0]));

function offsetsOf(name: string): Offsets {
  let offsets = zones.get(name);
  if (!offsets) {
    // Loaded here, because most formulas never leave GMT and the tables slow the start.
    const { tz } = createRequire(import.meta.url)("moment-timezone") as typeof moment;
    const zone = tz.zone(name);
    if (!zone?.untils)
      throw new FormulaError(
        "INVALID_TIMEZONE",
        `Unknown time zone ${quote(name)} (zones have names such as Europe/Berlin)${didYouMean(name, tz.names())}`,
      );
    offsets = (epochMs) => Math.round(zone.utcOffset(epochMs) * -60_000);
    zones.set(name, offsets);
  }
  return offsets;
}

/** Throws INVALID_TIMEZONE, with a suggestion, unless the zone exists. */
export function checkTimezone(name: string): void {
  offsetsOf(name);
}

/** What the zone's clocks show at an instant, as milliseconds since they showed 1970-01-01 00:00. */
export function toWallClock(epochMs: number, zone: string): number {
  return epochMs + offsetsOf(zone)(epochMs);
}

/** A time that happens twice is the first of the two. One that is skipped moves forward with the clocks. */
export function fromWallClock(wallMs: number, zone: string): number {
  const offsetAt = offsetsOf(zone);
  const before = offsetAt(wallMs - DAY_MS);
  if (offsetAt(wallMs - before) === before) return wallMs - before;
  const after = offsetAt(wallMs + DAY_MS);
  return wallMs - (offsetAt(wallMs - after) === after ? after : before);
}
