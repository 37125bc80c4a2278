import { readDate, readDateTime, readTime } from "../data/dates.js";
import { isId } from "../data/ids.js";
import { canonicalNumber } from "../data/numbers.js";
import type { Store } from "../data/store.js";
import { ApiError, malformedQuery } from "../errors.js";
import { keyOf, type Cell, type Field } from "../schema/field.js";
import { unescape, type Literal } from "./parse.js";
import { unsupported } from "./scope.js";

const DAY = 86_400;

/** A literal as the key (see keyOf) of the values that equal it. The wrong kind of literal fails the query. */
export function literalKey(store: Store, field: Field, { quoted, text }: Literal): Cell {
  if (!quoted && text.toLowerCase() === "null") return field.kind === "boolean" ? false : null;
  const needsQuotes = field.kind === "text" || field.kind === "id";
  const key = quoted === needsQuotes ? readLiteral(store, field, text) : undefined;
  if (key !== undefined) return key;
  const quotes = needsQuotes ? "should" : "should not";
  throw new ApiError(
    "INVALID_FIELD",
    `value of filter criterion for field '${field.name}' must be of type ${field.type} and ${quotes} be enclosed in quotes`,
  );
}

function readLiteral(store: Store, field: Field, text: string): Cell | undefined {
  switch (field.kind) {
    case "text":
      return text === "" ? null : keyOf(field, unescape(text));
    case "id":
      if (text === "") return null;
      if (!isId(text)) throw new ApiError("INVALID_QUERY_FILTER_OPERATOR", `invalid ID field: ${text}`);
      return store.handleOf(text);
    case "number":
      return /e/i.test(text) || (field.digits > 0 && text.includes(".")) ? undefined : canonicalNumber(text);
    case "boolean":
      return /^(true|false)$/i.test(text) ? text.toLowerCase() === "true" : undefined;
    case "date":
      return readDate(text);
    case "datetime":
      return readDateTime(text);
    case "time":
      return readTime(text);
    case "address":
      return undefined;
  }
}

/** Tests a key against a LIKE pattern. It backs up only to the last %, so no pattern takes exponential time. */
export function likeTest(field: Field, pattern: string): (key: string) => boolean {
  const ANY = 0;
  const ONE = 1;
  const parts = (pattern.match(/\\u[0-9a-fA-F]{4}|\\.|[^]/gu) ?? []).flatMap((part): (string | number)[] => {
    if (part === "%" || part === "_") return [part === "%" ? ANY : ONE];
    return part === "\\%" || part === "\\_" ? [part[1]!] : (keyOf(field, unescape(part)) as string).split("");
  });
  return (key) => {
    let part = 0;
    let retryPart = -1;
    let retryAt = 0;
    for (let at = 0; at < key.length;) {
      if (parts[part] === ANY) {
        part++;
        retryPart = part;
        retryAt = at;
      } else if (parts[part] === ONE || parts[part] === key[at]) {
        part++;
        at++;
      } else if (retryPart < 0) return false;
      else {
        retryAt++;
        part = retryPart;
        at = retryAt;
      }
    }
    while (parts[part] === ANY) part++;
    return part === parts.length;
  };
}

/** The first value in a period such as TODAY or LAST_N_DAYS:7, and the first after it. The org's zone is GMT. */
export function period(field: Field, text: string, now: number): [Cell, Cell] {
  if (field.kind !== "date" && field.kind !== "datetime")
    throw malformedQuery(`${text} needs a date field, not ${field.name}`);
  const [name = "", count] = text.toUpperCase().split(":");
  const n = Number(count);
  const today = new Date(now * 1000);
  const year = today.getUTCFullYear();
  const month = today.getUTCMonth();
  const days = (from: number, to: number): number[] =>
    [from, to].map((day) => (Math.floor(now / DAY) + day) * DAY);
  const months = (from: number, to: number): number[] =>
    [from, to].map((each) => Date.UTC(year, each) / 1000);
  // prettier-ignore
  const bounds = {
    YESTERDAY: days(-1, 0), TODAY: days(0, 1), TOMORROW: days(1, 2), N_DAYS_AGO: days(-n, 1 - n),
    LAST_N_DAYS: days(-n, 1), NEXT_N_DAYS: days(1, n + 1), LAST_90_DAYS: days(-90, 1), NEXT_90_DAYS: days(1, 91),
    LAST_MONTH: months(month - 1, month), THIS_MONTH: months(month, month + 1), NEXT_MONTH: months(month + 1, month + 2),
    LAST_YEAR: months(-12, 0), THIS_YEAR: months(0, 12), NEXT_YEAR: months(12, 24),
  }[name];
  if (!bounds || n > 100_000) throw unsupported(`the date literal ${text}`);
  const cells = bounds.map((seconds) =>
    field.kind === "date" ? new Date(seconds * 1000).toISOString().slice(0, 10) : seconds,
  );
  return cells as [Cell, Cell];
}
