import { appendFile, mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

const ROWS_PER_BUCKET = 5000;
const MOST_HELD_CHARACTERS = 8_000_000;

type Entry<Value> = [number: number, value: Value];

/**
 * The items' values, a few thousand at a time, in the order of the rows' numbers. They are dealt into buckets by
 * number. Once they take too much memory they wait, as JSON, in a temporary folder that only the owner can read.
 */
export async function* inSourceOrder<Item extends { number: number }, Value>(
  batches: AsyncIterable<Item[]>,
  toValue: (item: Item) => Value,
  mostHeld = MOST_HELD_CHARACTERS,
): AsyncIterable<Value[]> {
  const buckets = new Map<number, { held: Entry<Value>[]; file?: string }>();
  let folder: string | undefined;
  let characters = 0;

  async function spill(): Promise<void> {
    folder ??= await mkdtemp(join(tmpdir(), "loadstone-report-"));
    for (const [index, bucket] of buckets) {
      if (bucket.held.length === 0) continue;
      bucket.file = join(folder, String(index));
      await appendFile(bucket.file, `${JSON.stringify(bucket.held.splice(0))}\n`);
    }
    characters = 0;
  }

  try {
    for await (const batch of batches) {
      for (const item of batch) {
        const index = Math.floor(item.number / ROWS_PER_BUCKET);
        const bucket = buckets.get(index) ?? { held: [] };
        const value = toValue(item);
        buckets.set(index, bucket);
        bucket.held.push([item.number, value]);
        characters += charactersIn(value);
      }
      if (characters > mostHeld) await spill();
    }
    for (const [, { held, file }] of [...buckets].sort(([a], [b]) => a - b)) {
      const spilt = file === undefined ? [] : (await readFile(file, "utf8")).trimEnd().split("\n");
      const entries = spilt.flatMap((line) => JSON.parse(line) as Entry<Value>[]).concat(held);
      yield entries.sort(([a], [b]) => a - b).map(([, value]) => value);
    }
  } finally {
    if (folder !== undefined) await rm(folder, { recursive: true, force: true });
  }
}

/** About as many as its JSON would have. */
function charactersIn(value: unknown): number {
  if (typeof value === "string") return value.length;
  if (typeof value !== "object" || value === null) return 4;
  let characters = 2;
  for (const [name, inner] of Object.entries(value)) characters += name.length + charactersIn(inner);
  return characters;
}
