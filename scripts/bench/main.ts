import { mkdir, mkdtemp, rm } from "node:fs/promises";
import { cpus, tmpdir, totalmem } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { dashboard } from "./dashboard.js";
import { documents } from "./documents.js";
import { formats } from "./formats.js";
import { benchFormulas, formatFormulaResults } from "./formulas.js";
import { guards } from "./guards.js";
import { history } from "./history.js";
import { libraries } from "./libraries.js";
import { missing } from "./missing.js";
import { ROOT } from "./process.js";
import { pushes } from "./pushes.js";
import { released } from "./released.js";
import { type Bench, extract, load, scale, startup, workers } from "./scenarios.js";
import { undo } from "./undo.js";
import { writeWorkload } from "./workload.js";

const SCENARIOS: Record<string, (bench: Bench) => string[] | Promise<string[]>> = {
  load,
  released,
  scale,
  missing: () => missing(),
  workers,
  extract,
  undo,
  documents,
  guards,
  history,
  pushes,
  dashboard,
  startup,
  formats,
  libraries,
  formulas: async () => [formatFormulaResults(await benchFormulas())],
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: "string", default: "3" } },
});
if (positionals.some((name) => !(name in SCENARIOS)) || !(Number(values.rounds) >= 1)) {
  console.error(`Usage: npm run bench -- [${Object.keys(SCENARIOS).join("] [")}] [--rounds N]`);
  process.exit(2);
}

await mkdir(join(ROOT, ".bench"), { recursive: true });
const scratch = await mkdtemp(join(tmpdir(), "loadstone-bench-"));
const written = new Set<number>();
async function workload(rows: number): Promise<string> {
  const folder = join(scratch, String(rows));
  if (!written.has(rows)) await writeWorkload(folder, rows);
  written.add(rows);
  return folder;
}

console.log(
  `${cpus().length} x ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}. The org is emulated.`,
);
try {
  for (const [name, scenario] of Object.entries(SCENARIOS))
    if (positionals.length === 0 || positionals.includes(name))
      console.log(
        ["", `## ${name}`, "", ...(await scenario({ workload, rounds: Number(values.rounds) }))].join("\n"),
      );
} finally {
  await rm(scratch, { recursive: true, force: true });
}
