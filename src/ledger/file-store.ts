import { randomBytes } from "node:crypto";
import { link, mkdir, readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import pLimit from "p-limit";
import type { Store } from "./store.js";

const isMissing = (error: unknown): boolean => (error as NodeJS.ErrnoException).code === "ENOENT";

/** A space is a folder and a value is a file. Only the owner may read them: they hold source rows. */
export function fileStore(home: string): Store {
  const path = (space: string, name = ""): string =>
    join(home, ...space.split("/").map(encodeURIComponent), encodeURIComponent(name));
  // Counters belong to one run, and a run is held by one process: see lockIntegration.
  const oneAtATime = pLimit(1);

  async function writeDraft(space: string, value: Buffer): Promise<string> {
    const draft = path(space, `.${randomBytes(6).toString("hex")}`);
    const write = (): Promise<void> => writeFile(draft, value, { flush: true, mode: 0o600 });
    await write().catch(async (error: unknown) => {
      if (!isMissing(error)) throw error;
      await mkdir(path(space), { recursive: true, mode: 0o700 });
      await write();
    });
    return draft;
  }

  const store: Store = {
    async read(space, name) {
      try {
        return await readFile(path(space, name));
      } catch (error) {
        if (isMissing(error)) return undefined;
        throw error;
      }
    },
    async write(space, name, value) {
      await rename(await writeDraft(space, value), path(space, name));
    },
    async create(space, name, value) {
      const draft = await writeDraft(space, value);
      try {
        await link(draft, path(space, name));
        return true;
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code === "EEXIST") return false;
        throw error;
      } finally {
        await rm(draft);
      }
    },
    add: (space, name, amount) =>
      oneAtATime(async () => {
        const sum = Number((await store.read(space, name))?.toString() ?? 0) + amount;
        await store.write(space, name, Buffer.from(String(sum)));
        return sum;
      }),
    async names(space) {
      try {
        return (await readdir(path(space))).filter((name) => !name.startsWith(".")).map(decodeURIComponent);
      } catch (error) {
        if (isMissing(error)) return [];
        throw error;
      }
    },
    async remove(space, names) {
      await Promise.all(names.map((name) => rm(path(space, name), { force: true })));
    },
    drop: (space) => rm(path(space), { recursive: true, force: true }),
  };
  return store;
}
