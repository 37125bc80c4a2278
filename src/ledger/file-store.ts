import { randomUUID } from "node:crypto";
import {
  closeSync,
  fsync,
  linkSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  unlinkSync,
  writeFileSync,
} from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import pLimit from "p-limit";
import type { Store } from "./store.js";

const isMissing = (error: unknown): boolean => (error as NodeJS.ErrnoException).code === "ENOENT";

const flush = promisify(fsync);

/**
 * A space is a folder and a value is a file. Only the owner may read them: they hold source rows.
 * A run makes thousands of small calls that the page cache answers at once, and a trip through the thread
 * pool would cost more than each of them. So only waiting for the disk, and removing a folder, are asynchronous.
 */
export function fileStore(home: string): Store {
  const path = (space: string, name = ""): string =>
    join(home, ...space.split("/").map(encodeURIComponent), encodeURIComponent(name));
  // Counters belong to one run, and a run is held by one process: see lockIntegration.
  const oneAtATime = pLimit(1);

  function openDraft(space: string, draft: string): number {
    try {
      return openSync(draft, "w", 0o600);
    } catch (error) {
      if (!isMissing(error)) throw error;
      mkdirSync(path(space), { recursive: true, mode: 0o700 });
      return openSync(draft, "w", 0o600);
    }
  }

  async function writeDraft(space: string, value: Buffer): Promise<string> {
    const draft = path(space, `.${randomUUID()}`);
    const file = openDraft(space, draft);
    try {
      writeFileSync(file, value);
      await flush(file);
    } finally {
      closeSync(file);
    }
    return draft;
  }

  const store: Store = {
    read: (space, name) => unlessMissing(() => readFileSync(path(space, name)), undefined),
    async write(space, name, value) {
      renameSync(await writeDraft(space, value), path(space, name));
    },
    async create(space, name, value) {
      const draft = await writeDraft(space, value);
      try {
        linkSync(draft, path(space, name));
        return true;
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code === "EEXIST") return false;
        throw error;
      } finally {
        unlinkSync(draft);
      }
    },
    add: (space, name, amount) =>
      oneAtATime(async () => {
        const sum = Number((await store.read(space, name))?.toString() ?? 0) + amount;
        await store.write(space, name, Buffer.from(String(sum)));
        return sum;
      }),
    async names(space) {
      const names = await unlessMissing(() => readdirSync(path(space)), []);
      return names.filter((name) => !name.startsWith(".")).map(decodeURIComponent);
    },
    async remove(space, names) {
      for (const name of names) await unlessMissing(() => unlinkSync(path(space, name)), undefined);
    },
    drop: (space) => rm(path(space), { recursive: true, force: true }),
  };
  return store;
}

function unlessMissing<T>(call: () => T, otherwise: T): Promise<T> {
  return Promise.resolve()
    .then(call)
    .catch((error: unknown) => {
      if (isMissing(error)) return otherwise;
      throw error;
    });
}
