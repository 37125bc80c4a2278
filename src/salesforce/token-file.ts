import { mkdir, readFile, rename, rm, stat, utimes, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { TokenStore } from "./connection/token-store.js";

/** A holder touches its lock every second, so one this old belongs to a process that has died. */
const STALE_MS = 15_000;

/** Keeps rotated refresh tokens in a file that only its owner can read, shared by one machine's processes. */
export function fileTokenStore(path: string): TokenStore {
  const lock = `${path}.lock`;
  return {
    load: () => readFile(path, "utf8").catch(unless("ENOENT")),

    async save(sealed) {
      await mkdir(dirname(path), { recursive: true });
      const draft = `${path}.${process.pid}`;
      await writeFile(draft, sealed, { mode: 0o600, flush: true });
      await rename(draft, path);
    },

    async exclusively(work) {
      await mkdir(dirname(path), { recursive: true });
      while (!(await take(lock))) await sleep(50);
      const touching = setInterval(() => void utimes(lock, new Date(), new Date()).catch(() => {}), 1000);
      try {
        return await work();
      } finally {
        clearInterval(touching);
        await rm(lock, { force: true });
      }
    },
  };
}

async function take(lock: string): Promise<boolean> {
  if (await writeFile(lock, "", { flag: "wx" }).then(() => true, unless("EEXIST"))) return true;
  const held = await stat(lock).catch(unless("ENOENT"));
  if (held && Date.now() - held.mtimeMs > STALE_MS) await rm(lock, { force: true });
  return false;
}

function unless(code: string): (error: NodeJS.ErrnoException) => undefined {
  return (error) => {
    if (error.code !== code) throw error;
    return undefined;
  };
}
