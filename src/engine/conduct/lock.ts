import { link, mkdir, readFile, rm, writeFile } from "node:fs/promises";
import { hostname } from "node:os";
import { join } from "node:path";
import { LoadstoneError } from "../../problems/error.js";

/** Keeps two processes on one ledger from running an integration at once. Gives a function that lets go. */
export async function lockIntegration(home: string, integration: string): Promise<() => Promise<void>> {
  const path = lockPath(home, integration);
  const draft = `${path}.${process.pid}.${process.hrtime.bigint()}`;
  await mkdir(join(home, "locks"), { recursive: true, mode: 0o700 });
  await writeFile(draft, `${process.pid} ${hostname()}`);
  try {
    // A link appears with its content or not at all, so a holder can always be read.
    while (!(await link(draft, path).then(() => true, unlessExists))) {
      const holder = await holderOf(path);
      if (holder?.alive)
        throw new LoadstoneError(
          "ALREADY_RUNNING",
          `${integration} is being run by process ${holder.pid} on ${holder.host}. Wait for it. If that process is gone, delete ${path}.`,
        );
      if (holder !== undefined) await rm(path, { force: true });
    }
  } finally {
    await rm(draft, { force: true });
  }
  heldHere.add(path);
  return async () => {
    await rm(path, { force: true });
    heldHere.delete(path);
  };
}

export async function isLocked(home: string, integration: string): Promise<boolean> {
  return (await holderOf(lockPath(home, integration)))?.alive ?? false;
}

const heldHere = new Set<string>();
const lockPath = (home: string, integration: string): string =>
  join(home, "locks", encodeURIComponent(integration));

/** A process on another machine cannot be asked, so it counts as alive. */
async function holderOf(path: string): Promise<{ pid: string; host: string; alive: boolean } | undefined> {
  const [pid = "", host = ""] = (await readFile(path, "utf8").catch(() => "")).split(" ");
  return pid === "" ? undefined : { pid, host, alive: host !== hostname() || isAlive(Number(pid), path) };
}

function unlessExists(error: NodeJS.ErrnoException): false {
  if (error.code !== "EEXIST") throw error;
  return false;
}

function isAlive(pid: number, path: string): boolean {
  // A restarted container gives the new process the pid of the old one.
  if (pid === process.pid) return heldHere.has(path);
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}
