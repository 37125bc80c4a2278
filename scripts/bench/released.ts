import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { inProcess } from "./contenders.js";
import { ROOT } from "./process.js";
import { type Bench, race } from "./scenarios.js";
import { markdown, verdict } from "./table.js";

const RELEASE = "531e685";

/** The command line of the last release, built once under .bench. */
export function releasedLoadstone(): string {
  const folder = join(ROOT, ".bench", RELEASE);
  const main = join(folder, "dist/src/cli/main.js");
  if (existsSync(main)) return main;
  mkdirSync(folder, { recursive: true });
  const archive = execFileSync("git", ["archive", RELEASE], { cwd: ROOT, maxBuffer: 2 ** 30 });
  execFileSync("tar", ["-x"], { cwd: folder, input: archive });
  execFileSync("npm", ["ci"], { cwd: folder, stdio: "ignore" });
  return main;
}

/** The same load by this checkout and by the last release, into this checkout's local org. */
export async function released(bench: Bench): Promise<string[]> {
  const rows = [];
  const verdicts = [];
  for (const api of ["rest", "bulk"]) {
    const { before, now } = await race(bench, {
      before: { contender: inProcess(api, releasedLoadstone()), rows: 100_000, again: true },
      now: { contender: inProcess(api), rows: 100_000, again: true },
    });
    const ratio = now.seconds / before.seconds;
    rows.push([
      api,
      before.seconds.toFixed(1),
      now.seconds.toFixed(1),
      ratio.toFixed(2),
      before.calls,
      now.calls,
    ]);
    verdicts.push(
      verdict(`${api}, times as long:`, ratio, "at most", 1.15),
      verdict(`${api}, calls:`, now.calls, "at most", before.calls),
      verdict(`${api}, calls when nothing changed:`, now.againCalls, "at most", before.againCalls),
    );
  }
  const header = ["100,000 rows", `${RELEASE}, s`, "Now, s", "Ratio", `${RELEASE}, calls`, "Now, calls"];
  return [markdown(header, rows), "", ...verdicts];
}
