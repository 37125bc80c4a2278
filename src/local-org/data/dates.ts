const DATE = /^(\d{4})-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])$/;
const CLOCK = String.raw`(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d`;
const DATETIME = new RegExp(String.raw`^(.{10})T(${CLOCK})(?:\.\d{1,9})?(Z|[+-](?:[01]\d|2[0-3]):?[0-5]\d)$`);
const TIME = new RegExp(String.raw`^(${CLOCK})(?:\.(\d{1,3}))?Z?$`);

export function readDate(text: string): string | undefined {
  if (!DATE.test(text)) return undefined;
  const day = Number(text.slice(8));
  return day <= 28 || new Date(text).getUTCDate() === day ? text : undefined;
}

/** Epoch seconds. Salesforce drops the fraction. */
export function readDateTime(text: string): number | undefined {
  const [, date = "", clock, zone] = DATETIME.exec(text) ?? [];
  return readDate(date) === undefined ? undefined : Date.parse(`${date}T${clock}${zone}`) / 1000;
}

export function readTime(text: string): string | undefined {
  const [, clock, fraction = ""] = TIME.exec(text) ?? [];
  return clock && `${clock}.${fraction.padEnd(3, "0")}Z`;
}

// Records written together share their stamps, so the last one printed is usually the next one asked for.
let last = { seconds: NaN, text: "" };

export function printDateTime(seconds: number): string {
  if (seconds !== last.seconds)
    last = { seconds, text: new Date(seconds * 1000).toISOString().replace("Z", "+0000") };
  return last.text;
}
