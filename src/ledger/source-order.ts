import { appendFile, mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

const ROWS_PER_BUCKET = 5000;
const MOST_HELD_CHARACTERS = 8_000_000;

type Entry = [number: number, text: string];

/**
 * Each item's text, in the order of the rows' numbers. Items are dealt into buckets by number. Once
 * they take too much memory they wait in a temporary folder that only the owner can read.
 */
export async function* inSourceOrder<Item extends { number: number }>(
  batches: AsyncIterable<Item[]>,
  toText: (item: Item) => string,
  mostHeld = MOST_HELD_CHARACTERS,
): AsyncIterable<string> {
  const buckets = new Map<number, { held: Entry[]; file?: string }>();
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
        const text = toText(item);
        buckets.set(index, bucket);
        bucket.held.push([item.number, text]);
        characters += text.length;
      }
      if (characters > mostHeld) await spill();
    }
    for (const [, { held, file }] of [...buckets].sort(([a], [b]) => a - b)) {
      const spilt = file === undefined ? [] : (await readFile(file, "utf8")).trimEnd().split("\n");
      const entries = spilt.flatMap((line) => JSON.parse(line) as Entry[]).concat(held);
      yield entries
        .sort(([a], [b]) => a - b)
        .map(([, text]) => text)
        .join("");
    }
  } finally {
    if (folder !== undefined) await rm(folder, { recursive: true, force: true });
  }
}
