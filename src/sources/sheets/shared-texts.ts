import { randomUUID } from "node:crypto";
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** A workbook's table of texts, which cells refer to by position. */
export interface SharedTexts {
  add(text: string): void;
  get(index: number): string | undefined;
  close(): void;
}

const PAGE_TEXTS = 64;
const CACHED_PAGES = 256;

/** The first texts stay in memory. The rest go to a nameless temporary file, so that memory stays flat. */
export function sharedTexts(charactersInMemory = 8_000_000): SharedTexts {
  const first: string[] = [];
  const offsets = [0];
  const cache = new Map<number, string[]>();
  let lastPage: string[] = [];
  let room = charactersInMemory;
  let file: number | undefined;

  function writePage(): void {
    if (file === undefined) {
      const path = join(tmpdir(), `loadstone-${randomUUID()}`);
      file = openSync(path, "wx+", 0o600);
      unlinkSync(path);
    }
    const bytes = Buffer.from(JSON.stringify(lastPage));
    writeFileSync(file, bytes);
    offsets.push(offsets.at(-1)! + bytes.length);
    lastPage = [];
  }

  function readPage(page: number): string[] | undefined {
    if (page >= offsets.length - 1) return page === offsets.length - 1 ? lastPage : undefined;
    let texts = cache.get(page);
    if (!texts) {
      const bytes = Buffer.allocUnsafe(offsets[page + 1]! - offsets[page]!);
      readSync(file!, bytes, 0, bytes.length, offsets[page]!);
      if (cache.size >= CACHED_PAGES) cache.clear();
      cache.set(page, (texts = JSON.parse(bytes.toString()) as string[]));
    }
    return texts;
  }

  return {
    add(text) {
      // Each text also costs the memory of a string and of the markup that it was cut from.
      if ((room -= text.length + 32) >= 0) first.push(text);
      else if (lastPage.push(text) === PAGE_TEXTS) writePage();
    },
    get(index) {
      const rest = index - first.length;
      return rest >= 0 ? readPage(Math.floor(rest / PAGE_TEXTS))?.[rest % PAGE_TEXTS] : first[index];
    },
    close() {
      if (file !== undefined) closeSync(file);
    },
  };
}
