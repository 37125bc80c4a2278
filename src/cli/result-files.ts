import { createWriteStream } from "node:fs";
import { access, constants, mkdir, realpath, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import type { Ledger } from "../ledger/ledger.js";
import { isFinished, type Run } from "../ledger/run.js";
import { LOCAL_ORG } from "../engine/org-name.js";
import { LoadstoneError, messageOf } from "../problems/error.js";
import { failedCsv } from "../reports/failed-csv.js";
import { resultsCsv } from "../reports/results-csv.js";
import { tell } from "./terminal.js";

export interface ResultFile {
  step: string;
  kind: "results" | "failed" | "unknown";
  path: string;
}

/** Called before the run, so that a folder that cannot be used stops it before any write. */
export async function prepareFolder(folder: string | undefined): Promise<void> {
  if (folder === undefined) return;
  await mkdir(folder, { recursive: true })
    .then(() => access(folder, constants.W_OK))
    .catch((error: unknown) => {
      throw new LoadstoneError(
        "OUT_NOT_WRITABLE",
        `--out ${folder} is not a folder that can be written (${messageOf(error)}). Name another.`,
      );
    });
}

/** Replaces or removes the files of the run's steps. `inputs` are the files that the run read. */
export async function writeResultFiles(
  ledger: Ledger,
  run: Run,
  folder: string,
  inputs: string[],
): Promise<ResultFile[]> {
  const real = (path: string): Promise<string> => realpath(path).catch(() => path);
  const read = new Set(await Promise.all(inputs.map(real)));
  const written: ResultFile[] = [];
  for (const step of run.steps)
    for (const kind of ["results", "failed", "unknown"] as const) {
      const path = join(folder, `${step.name}.${kind}.csv`);
      if (read.has(await real(path)) && !(await setAside(run, path))) continue;
      // Missing records have no source row to correct.
      if (kind === "results" || (step[kind] > 0 && step.missingOf === undefined)) {
        await writeWhole(
          path,
          kind === "results" ? resultsCsv(ledger, run, step) : failedCsv(ledger, run, step, kind),
        );
        written.push({ step: step.name, kind, path });
      }
      // Sending the failed rows again does not settle the unknown ones, so their file is never removed.
      else if (kind === "failed") await rm(path, { force: true });
    }
  return written;
}

/** An input holds the user's corrections. It stays where it is until its rows have really been loaded. */
async function setAside(run: Run, path: string): Promise<boolean> {
  if (run.dryRun || run.org === LOCAL_ORG || !isFinished(run)) {
    tell(`${path} is this run's input, and was left as it is.`);
    return false;
  }
  const aside = path.replace(/\.csv$/, `.${run.id}.csv`);
  await rename(path, aside);
  tell(`${path} was this run's input. It is kept as ${aside}.`);
  return true;
}

async function writeWhole(path: string, content: AsyncIterable<string>): Promise<void> {
  const draft = `${path}.${process.pid}.part`;
  try {
    await pipeline(content, createWriteStream(draft));
    await rename(draft, path);
  } finally {
    await rm(draft, { force: true });
  }
}
