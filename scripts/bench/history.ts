import { cp, mkdtemp, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { fileStore } from "../../src/ledger/file-store.js";
import { Ledger } from "../../src/ledger/ledger.js";
import { onWorkers } from "./contenders.js";
import { withOrg } from "./org.js";
import { LOADSTONE, startNode } from "./process.js";
import { type Bench, race } from "./scenarios.js";
import { markdown, median, verdict } from "./table.js";

const RUNS = 20;
const LOOKUPS = 9;
const KEY = "C1234";

/** The worst case: every run has changed the record, so each has a batch to be read. */
export async function history(bench: Bench, rows = 100_000): Promise<string[]> {
  const folder = await bench.workload(rows);
  const [one, all] = [await mkdtemp(join(folder, "one-")), await mkdtemp(join(folder, "all-"))];
  const mapping = await readFile(join(folder, "rest.yaml"), "utf8");
  await writeFile(
    join(folder, "upper.yaml"),
    mapping.replace('"LastName":"LastName"', '"LastName":"UPPER(LastName)"'),
  );

  let loadSeconds = NaN;
  await withOrg(folder, 50, async (org) => {
    for (let run = 0; run < RUNS; run++) {
      const command = [LOADSTONE, "run", run % 2 === 0 ? "rest.yaml" : "upper.yaml"];
      const { seconds } = await startNode(command, folder, { ...org.env, LOADSTONE_HOME: all }).finished;
      if (run > 0) continue;
      loadSeconds = seconds;
      await cp(all, one, { recursive: true });
    }
  });

  const times: [number[], number[]] = [[], []];
  for (let round = 0; round < LOOKUPS; round++) {
    times[0].push(await timeHistory(one, 1));
    times[1].push(await timeHistory(all, RUNS));
  }
  const [overOne, overAll] = [median(times[0]), median(times[1])];
  const indexing = await timeIndexing(one, await mkdtemp(join(folder, "index-")));
  const { large } = await race(
    { ...bench, rounds: 1 },
    { large: { contender: onWorkers("rest", 2), rows: rows * 10 } },
  );
  return [
    markdown(
      [`Runs of ${rows.toLocaleString("en")} rows`, "`loadstone history`, seconds"],
      [
        [1, overOne.toFixed(2)],
        [RUNS, overAll.toFixed(2)],
      ],
    ),
    "",
    verdict(`${RUNS} runs over one:`, overAll / overOne, "at most", 2),
    verdict("writing the index, % of the load's time:", (indexing / loadSeconds) * 100, "at most", 2),
    verdict(`Redis peak MB for ${(rows * 10).toLocaleString("en")} rows:`, large.redisMb, "under", 150),
  ];
}

async function timeHistory(home: string, expected: number): Promise<number> {
  const command = [LOADSTONE, "history", KEY, "--json"];
  const { seconds, output } = await startNode(command, home, { LOADSTONE_HOME: home }).finished;
  const found = output.match(/"outcome": "(created|updated)"/g)?.length;
  if (found !== expected) throw new Error(`The history has ${found} changes, not ${expected}:\n${output}`);
  return seconds;
}

/**
 * 2% is less than two loads differ by, so the index is written again by itself. This gives the processor
 * seconds that it takes, since a load waits for the processor and not for the disk.
 */
async function timeIndexing(home: string, scratch: string): Promise<number> {
  const ledger = new Ledger(fileStore(home));
  const [run] = await ledger.listRuns();
  if (run === undefined) throw new Error("The load left no run.");
  const batches = [];
  for (const step of run.steps)
    for await (const outcomes of ledger.outcomes(run.id, step)) batches.push(outcomes);

  const index = new Ledger(fileStore(scratch)).records(run.id);
  const before = process.cpuUsage();
  for (const [batch, outcomes] of batches.entries()) await index.add(0, batch, outcomes);
  await index.gather();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1e6;
}
