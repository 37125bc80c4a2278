import { mkdtemp, rm, stat, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { FIXED_WIDTH, type Table, WRITERS } from "./format-files.js";
import { ROOT, startNode } from "./process.js";
import { markdown, median, verdict } from "./table.js";

const HEADER = ["Number", "Name", "City", "Phone", "Amount"];
const CITIES = ["Zürich", "Lyon", "Graz", "Bonn", "Leeds"];
const ROWS = 200_000;
const WARM_UP_ROWS = 10_000;
/** A binary sheet ends at row 65,536. */
const XLS_ROWS = 65_000;
/** A small heap is collected often, so the resident size shows what a reader keeps. */
const HEAP_MB = 48;

/**
 * Reads a file in a new process, after a first file that has the reader loaded and compiled. Memory is sampled,
 * because on Linux a process inherits its parent's peak, and the parent holds the whole table.
 */
const READER = `
  import { openFiles } from ${JSON.stringify(pathToFileURL(`${ROOT}dist/src/sources/file.js`).href)};
  const settings = JSON.parse(process.argv[1]);
  for await (const chunk of openFiles({ ...settings, file: "first-" + settings.file }, ".").rows);
  let peak = 0;
  const sample = () => (peak = Math.max(peak, process.memoryUsage.rss()));
  setInterval(sample, 20).unref();
  const before = process.cpuUsage();
  let rows = 0;
  for await (const chunk of openFiles(settings, ".").rows) rows += chunk.filter((row) => !row.error).length;
  const { user, system } = process.cpuUsage(before);
  console.log("rows", rows, "cpu", (user + system) / 1e6, "peak", sample() / 1e6);`;

interface Reading {
  cpuSeconds: number;
  peakMb: number;
  fileMb: number;
}

function tableOf(rows: number): Table {
  const row = (n: number): Table[0] => [
    `K-${n}`,
    `Customer ${(n * 7919) % 1_000_003}`,
    CITIES[n % CITIES.length]!,
    `030 ${1_000_000 + n}`,
    n / 4,
  ];
  return [HEADER, ...Array.from({ length: rows }, (_, n) => row(n))];
}

async function measure(folder: string, file: string, rows: number, rounds: number): Promise<Reading> {
  await writeFile(join(folder, `first-${file}`), WRITERS[file]!(tableOf(WARM_UP_ROWS)));
  await writeFile(join(folder, file), WRITERS[file]!(tableOf(rows)));
  const widths =
    file === "fixed.txt" ? Object.fromEntries(HEADER.map((name) => [name, FIXED_WIDTH])) : undefined;
  const args = [
    `--max-old-space-size=${HEAP_MB}`,
    "--input-type=module",
    "-e",
    READER,
    JSON.stringify({ file, widths }),
  ];
  const seconds: number[] = [];
  const peaks: number[] = [];
  for (let round = 0; round < rounds; round++) {
    const { output } = await startNode(args, folder, {}).finished;
    const [, read, cpu, peak] = /rows (\d+) cpu ([\d.]+) peak ([\d.]+)/.exec(output) ?? [];
    if (Number(read) !== rows) throw new Error(`${file} gave ${read} of ${rows} rows.`);
    seconds.push(Number(cpu));
    peaks.push(Number(peak));
  }
  const { size } = await stat(join(folder, file));
  return { cpuSeconds: median(seconds), peakMb: median(peaks), fileMb: size / 1e6 };
}

/** How each reader's time and memory grow with ten times the rows. */
export async function formats({ rounds }: { rounds: number }): Promise<string[]> {
  const folder = await mkdtemp(join(tmpdir(), "loadstone-formats-"));
  const results: (string | number)[][] = [];
  const verdicts: string[] = [];
  try {
    for (const file of Object.keys(WRITERS)) {
      const rows = file === "binary.xls" ? XLS_ROWS : ROWS;
      const small = await measure(folder, file, rows / 10, rounds);
      const large = await measure(folder, file, rows, rounds);
      const ratio = large.cpuSeconds / small.cpuSeconds;
      results.push([
        file,
        rows.toLocaleString("en-US"),
        large.fileMb.toFixed(0),
        `${small.cpuSeconds.toFixed(2)}, ${large.cpuSeconds.toFixed(2)}`,
        ratio.toFixed(1),
        `${small.peakMb.toFixed(0)}, ${large.peakMb.toFixed(0)}`,
      ]);
      verdicts.push(verdict(`${file}, CPU time for ten times the rows`, ratio, "at most", 11));
    }
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
  const header = ["File", "Rows", "MB", "CPU seconds: a tenth, all", "Ratio", "Peak MB: a tenth, all"];
  return [markdown(header, results), "", ...verdicts];
}
