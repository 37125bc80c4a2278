// Where the rule and the manual allow two results, the model knows both. docs/model-test.md lists them.

export type OpenPoint =
  | "a later row with its key mends a refused row"
  | "a refused row goes in an earlier wave than the row that would mend it"
  | "a row in a cycle is saved without its failed link"
  | "a row that is saved without its link lacks its looked-up values too"
  | "a lookup fails with the earlier row that would have answered it"
  | "a row looks up a value in its own new record"
  | "a later row changes a create-only field of a new record"
  | "rows with one key put a record back as it was"
  | "an insert repeats a key with other values"
  | "a delete whose key is blank or finds no parent"
  | "a value comes from the last of the later rows with one key"
  | "a retried row is bad only where newer rows have written"
  | "a retried row's record was deleted and made again"
  | "a retried row would have been deleted by another key"
  | "a retried row would have been deleted with its parent"
  | "a retried delete cascades into newer data"
  | "a retried insert meets a newer record"
  | "a retried insert fills in a newer record";

/** Starts the text that stands for the answer of a later row. */
export const AWAITED = "awaited";

/** One way to settle the open points of an event. */
export class Reading {
  readonly asked = new Set<string>();

  constructor(readonly taken: string[]) {}

  /** Whether this reading takes the second of the two results, for the row of this age. */
  takes(point: OpenPoint, age: number): boolean {
    const label = `${point} @${age}`;
    this.asked.add(label);
    return this.taken.includes(label);
  }

  get points(): string[] {
    return this.taken.map((label) => label.slice(0, label.indexOf(" @")));
  }
}

/** The rule gives no result at all. The model can follow the case no further. */
export class Undefined extends Error {}

const MOST_READINGS = 3000;

/** The result under each reading, the plainest first. */
export function* underEachReading<T>(work: (reading: Reading) => T): Generator<T> {
  const waiting: string[][] = [[]];
  const seen = new Set<string>();
  for (const taken of waiting) {
    const reading = new Reading(taken);
    const result = work(reading);
    for (const label of reading.asked) {
      const next = [...new Set([...taken, label])].sort();
      if (next.length === taken.length || seen.has(next.join()) || waiting.length >= MOST_READINGS) continue;
      seen.add(next.join());
      waiting.push(next);
    }
    yield result;
  }
}
