/** What an incremental field holds. `local` is a time without a zone. */
export type StampKind = "instant" | "local" | "date" | "number";

/** A place in a source's order of changes: microseconds since 1970, or the whole number itself. */
export interface Stamp {
  kind: StampKind;
  at: bigint;
}

const ISO =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d)?(?:[.,](\d+))? ?(Z|([+-])(\d\d):?(\d\d)?:?(\d\d)?)?)?$/i;

export const microseconds = (milliseconds: number): bigint => BigInt(Math.round(milliseconds)) * 1000n;

/** Reads a whole number, or an ISO date or time as Salesforce, PostgreSQL and most APIs write them. */
export function parseStamp(text: string): Stamp | undefined {
  if (/^-?\d+$/.test(text)) return { kind: "number", at: BigInt(text) };
  const match = ISO.exec(text);
  if (!match) return undefined;
  const [, date, time, seconds = ":00", fraction = "", zone, sign, hours = 0, minutes = 0, rest = 0] = match;
  const wallClock = Date.parse(`${date}T${time ?? "00:00"}${seconds}Z`);
  if (Number.isNaN(wallClock)) return undefined;
  const offset = (Number(hours) * 3600 + Number(minutes) * 60 + Number(rest)) * (sign === "-" ? -1000 : 1000);
  const timeKind = zone === undefined ? "local" : "instant";
  return {
    kind: time === undefined ? "date" : timeKind,
    at: microseconds(wallClock - offset) + BigInt(fraction.slice(0, 6).padEnd(6, "0")),
  };
}

/** Rounds down to the day for a date, and to the second when asked, so a lower bound only ever widens. */
export function stampText({ kind, at }: Stamp, precision: "seconds" | "exact" = "exact"): string {
  if (kind === "number") return String(at);
  const fraction = ((at % 1_000_000n) + 1_000_000n) % 1_000_000n;
  const iso = new Date(Number((at - fraction) / 1000n)).toISOString();
  if (kind === "date") return iso.slice(0, -14);
  const shown = precision === "exact" && fraction > 0n ? `.${String(fraction).padStart(6, "0")}` : "";
  return iso.slice(0, -5) + shown + (kind === "instant" ? "Z" : "");
}
