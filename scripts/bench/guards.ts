import { readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { inProcess } from "./contenders.js";
import { type Bench, race } from "./scenarios.js";
import { markdown, verdict } from "./table.js";

/** Each step could pass these limits and none does, so the whole load is previewed and then written. */
const GUARD = { updated: "20%", cleared: "5%", failed: "10%", minRows: 1 };

export async function guards(bench: Bench, rows = 100_000): Promise<string[]> {
  const folder = await bench.workload(rows);
  const plain = JSON.parse(await readFile(join(folder, "rest.yaml"), "utf8")) as object;
  await writeFile(join(folder, "guarded.yaml"), JSON.stringify({ ...plain, guard: GUARD }));
  const { without, guarded } = await race(bench, {
    without: { contender: inProcess("rest"), rows },
    guarded: { contender: inProcess("guarded"), rows },
  });
  await rm(join(folder, "guarded.yaml"));
  return [
    markdown(
      [`${rows.toLocaleString("en")} rows`, "Seconds", "API calls", "Peak MB"],
      Object.entries({ "No guard": without, Guarded: guarded }).map(([name, { seconds, calls, peakMb }]) => [
        name,
        seconds.toFixed(1),
        calls,
        peakMb,
      ]),
    ),
    "",
    verdict("time added, %:", (guarded.seconds / without.seconds - 1) * 100, "at most", 60),
    verdict("calls added:", guarded.calls - without.calls, "at most", 40),
  ];
}
