import type { ApiError, Refusal } from "../connection/failures.js";
import type { Write } from "../write.js";

export interface Isolation {
  writeOf(row: number): Write;
  /** Sends the rows and takes in their results, unless the request is refused whole. */
  send(rows: number[]): Promise<Refusal | undefined>;
  reject(rows: number[], errors: ApiError[]): void;
}

/** Statuses that a single record, or the request's size, can cause. */
const WORTH_SPLITTING = [400, 413, 414, 431];
const SAMPLES = 12;
const GOLDEN_RATIO = 0.618034;

/** Splits a request that Salesforce refused whole, until the rows at fault fail alone. */
export async function isolate(rows: number[], refusal: Refusal, isolation: Isolation): Promise<void> {
  // A proxy or a redirect says nothing about the rows, and would meet every later request too.
  if (refusal.errors.length === 0 && !WORTH_SPLITTING.includes(refusal.status)) throw refusal;
  const errors = errorsOf(refusal);
  if (rows.length === 1 || !WORTH_SPLITTING.includes(refusal.status)) return isolation.reject(rows, errors);

  const field = /No such column '(\w+)'/.exec(refusal.message)?.[1];
  const carriers = rows.filter((row) => field && Object.hasOwn(isolation.writeOf(row).values, field));
  if (carriers.length > 0) {
    isolation.reject(carriers, [{ ...errors[0]!, fields: [field!] }]);
    const others = rows.filter((row) => !carriers.includes(row));
    const again = others.length > 0 && (await isolation.send(others));
    return again ? isolate(others, again, isolation) : undefined;
  }

  const middle = Math.ceil(rows.length / 2);
  const refused: [number[], Refusal][] = [];
  for (const half of [rows.slice(0, middle), rows.slice(middle)]) {
    const again = await isolation.send(half);
    if (again) refused.push([half, again]);
  }
  const done =
    refused.length === 2 && rows.length > 2 * SAMPLES ? await sample(rows, refusal, isolation) : [];
  for (const [half, again] of refused) {
    const rest = half.filter((row) => !done.includes(row));
    // Once a row is taken out, the refusal no longer speaks for those that are left.
    const current = rest.length === half.length ? again : rest.length > 0 && (await isolation.send(rest));
    if (current) await isolate(rest, current, isolation);
  }
}

/**
 * Splitting to the end costs two calls a row when every row is at fault. So rows from all over the request
 * go alone, until one passes; if none does, the rows with the same fields fail too. Returns the rows dealt with.
 */
async function sample(rows: number[], refusal: Refusal, isolation: Isolation): Promise<number[]> {
  const untried = [...rows];
  const tried: number[] = [];
  while (tried.length < SAMPLES) {
    // These steps never fall in with a pattern, such as every other row.
    const picked = untried.splice(Math.floor(((tried.length * GOLDEN_RATIO) % 1) * untried.length), 1);
    tried.push(...picked);
    const alone = await isolation.send(picked);
    if (alone) isolation.reject(picked, errorsOf(alone));
    if (alone?.code !== refusal.code) return tried;
  }
  const shapeOf = (row: number): string => Object.keys(isolation.writeOf(row).values).join();
  const shapes = new Set(tried.map(shapeOf));
  const alike = untried.filter((row) => shapes.has(shapeOf(row)));
  const error = errorsOf(refusal)[0]!;
  const message = `Salesforce refused this row's request, and each of ${SAMPLES} rows like it sent alone: ${error.message}`;
  isolation.reject(alike, [{ ...error, message }]);
  return [...tried, ...alike];
}

function errorsOf({ errors, code, message }: Refusal): ApiError[] {
  return errors.length > 0 ? errors : [{ code, message, fields: [] }];
}
