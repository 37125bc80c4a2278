import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileStore } from "../ledger/file-store.js";
import { Ledger } from "../ledger/ledger.js";

/** For rows that are read outside any run. They lie in a folder that only the owner can read, until `work` ends. */
export async function withScratchLedger<T>(work: (scratch: Ledger) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), "loadstone-check-"));
  try {
    return await work(new Ledger(fileStore(folder)));
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
