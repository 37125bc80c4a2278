import { spawnSync } from "node:child_process";
import { readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { type Contender, inProcess, onWorkers, plainScript, sfdmu } from "./contenders.js";
import { withOrg } from "./org.js";
import { LOADSTONE } from "./process.js";
import { markdown, median, verdict } from "./table.js";

const LATENCY_MS = 50;

export interface Bench {
  /** The folder with a workload of this many rows. */
  workload: (rows: number) => Promise<string>;
  rounds: number;
}

export interface Figures {
  seconds: number;
  calls: number;
  peakMb: number;
  redisMb: number;
  againCalls: number;
  againWritten: number;
}

export interface Entry {
  contender: Contender;
  rows: number;
  latencyMs?: number;
  /** Also run it a second time, when nothing has changed. */
  again?: boolean;
}

/** Each round takes the entries in turn, each into a new org. Times are medians; the rest are the worst seen. */
export async function race<Name extends string>(
  { workload, rounds }: Bench,
  entries: Record<Name, Entry>,
): Promise<Record<Name, Figures>> {
  const named = Object.entries<Entry>(entries);
  const seen = new Map(named.map(([name]) => [name, [] as Figures[]]));
  for (let round = 0; round < rounds; round++)
    for (const [name, { contender, rows, latencyMs = LATENCY_MS, again }] of round % 2
      ? named.toReversed()
      : named) {
      const folder = await workload(rows);
      // Each starts with no history, and a release cannot read a later one's.
      await rm(join(folder, ".loadstone"), { recursive: true, force: true });
      await withOrg(folder, latencyMs, async (org) => {
        const { seconds, peakMb, redisMb = 0 } = await contender(folder, org);
        const { total: calls } = await org.takeCalls();
        await org.verify(rows);
        const figures = { seconds, peakMb, redisMb, calls, againCalls: 0, againWritten: 0 };
        if (again && round === 0) {
          await contender(folder, org);
          ({ total: figures.againCalls, recordsWritten: figures.againWritten } = await org.takeCalls());
          await org.verify(rows);
        }
        seen.get(name)?.push(figures);
        console.error(
          `round ${round + 1}, ${name}: ${seconds.toFixed(1)} s, ${calls} calls, ${peakMb.toFixed(0)} MB`,
        );
      });
    }
  const summary = [...seen].map(([name, all]) => {
    const worst = (figure: keyof Figures): [string, number] => [
      figure,
      Math.round(Math.max(...all.map((figures) => figures[figure]))),
    ];
    const rest = (["calls", "peakMb", "redisMb", "againCalls", "againWritten"] as const).map(worst);
    return [name, { seconds: median(all.map(({ seconds }) => seconds)), ...Object.fromEntries(rest) }];
  });
  return Object.fromEntries(summary) as Record<Name, Figures>;
}

export async function load(bench: Bench): Promise<string[]> {
  const entry = (contender: Contender): Entry => ({ contender, rows: 100_000, again: true });
  const results = await race(bench, {
    "Plain jsforce script": entry(plainScript),
    "SFDMU, REST": entry(sfdmu("rest")),
    "SFDMU, Bulk": entry(sfdmu("bulk")),
    "Loadstone, REST": entry(inProcess("rest")),
    "Loadstone, Bulk": entry(inProcess("bulk")),
  });
  const { "Plain jsforce script": script, "Loadstone, REST": rest, "Loadstone, Bulk": bulk } = results;
  return [
    markdown(
      [
        "100,000 rows",
        "Seconds",
        "Relative time",
        "API calls",
        "Calls when nothing changed",
        "Records written then",
        "Peak MB",
      ],
      Object.entries(results).map(([name, one]) => [
        name,
        one.seconds.toFixed(1),
        (one.seconds / script.seconds).toFixed(2),
        one.calls,
        one.againCalls,
        one.againWritten,
        one.peakMb,
      ]),
    ),
    "",
    verdict("REST, times as fast as the script:", script.seconds / rest.seconds, "at least", 3),
    verdict("REST, times as fast as SFDMU:", results["SFDMU, REST"].seconds / rest.seconds, "at least", 5),
    verdict("REST, calls:", rest.calls, "at most", 575),
    verdict("Bulk, calls:", bulk.calls, "under", 38),
    verdict("unchanged, calls:", Math.max(rest.againCalls, bulk.againCalls), "at most", 30),
    verdict("unchanged, records written:", rest.againWritten + bulk.againWritten, "at most", 0),
  ];
}

export async function scale(bench: Bench): Promise<string[]> {
  const [rows, verdicts]: [(string | number)[][], string[]] = [[], []];
  for (const api of ["rest", "auto"])
    for (const [driver, contender] of [
      ["in process", inProcess(api)],
      ["two workers", onWorkers(api, 2)],
    ] as const) {
      const { small, large } = await race(
        { ...bench, rounds: 1 },
        { small: { contender, rows: 100_000 }, large: { contender, rows: 1_000_000 } },
      );
      const ratio = large.seconds / small.seconds;
      rows.push([
        `${driver}, api: ${api}`,
        small.seconds.toFixed(1),
        large.seconds.toFixed(1),
        ratio.toFixed(1),
        large.calls,
        large.peakMb,
        large.redisMb || "",
      ]);
      verdicts.push(
        verdict(`${driver}, ${api}, ratio:`, ratio, "at most", 11),
        verdict(`${driver}, ${api}, MB:`, large.peakMb, "under", 400),
      );
      if (large.redisMb > 0)
        verdicts.push(verdict(`${driver}, ${api}, Redis MB:`, large.redisMb, "under", 150));
    }
  return [
    markdown(
      [
        "Driver",
        "100,000 rows, s",
        "1,000,000 rows, s",
        "Ratio",
        "API calls",
        "Peak MB of any process",
        "Redis peak MB",
      ],
      rows,
    ),
    "",
    ...verdicts,
  ];
}

/** Latency is made the limit, and the org-wide limit grows with the workers. */
export async function workers(bench: Bench): Promise<string[]> {
  const entry = (count: number): Entry => ({
    contender: onWorkers("rest", count, { SF_CONCURRENCY: String(10 * count) }),
    rows: 100_000,
    latencyMs: 1000,
  });
  const { one, two } = await race({ ...bench, rounds: 1 }, { one: entry(1), two: entry(2) });
  const row = (count: number, { seconds, calls }: Figures): (string | number)[] => [
    count,
    10 * count,
    seconds.toFixed(1),
    calls,
  ];
  return [
    markdown(["Workers", "SF_CONCURRENCY", "Seconds", "API calls"], [row(1, one), row(2, two)]),
    "",
    verdict("two workers over one:", one.seconds / two.seconds, "at least", 1.7),
  ];
}

export async function extract({ workload }: Bench): Promise<string[]> {
  const rows: (string | number)[][] = [];
  for (const size of [100_000, 1_000_000]) {
    const folder = await workload(size);
    await withOrg(folder, 0, async (org) => {
      await inProcess("rest")(folder, org);
      const peaks: string[] = [];
      for (const contender of [inProcess("extract"), onWorkers("extract", 2)]) {
        peaks.push((await contender(folder, org)).peakMb.toFixed(0));
        const lines = new Set((await readFile(join(folder, "contacts.jsonl"), "utf8")).trimEnd().split("\n"))
          .size;
        if (lines !== size * 0.6)
          throw new Error(`The extract has ${lines} different lines, not ${size * 0.6}.`);
      }
      rows.push([(size * 0.6).toLocaleString("en"), ...peaks]);
    });
  }
  return [markdown(["Records extracted", "Peak MB in process", "Peak MB of any worker"], rows)];
}

export function startup(): string[] {
  const commands = {
    "node -e 0": ["-e", "0"],
    "loadstone --help": [LOADSTONE, "--help"],
    'loadstone eval "1+1"': [LOADSTONE, "eval", "1+1"],
  };
  const times = new Map(Object.keys(commands).map((name) => [name, [] as number[]]));
  for (let round = 0; round < 15; round++)
    for (const [name, args] of Object.entries(commands)) {
      const began = performance.now();
      if (spawnSync(process.execPath, args).status !== 0) throw new Error(`${name} failed`);
      times.get(name)?.push(performance.now() - began);
    }
  const bare = median(times.get("node -e 0") ?? []);
  return [
    markdown(
      ["Command", "Milliseconds", "Relative"],
      [...times].map(([name, all]) => [
        `\`${name}\``,
        median(all).toFixed(0),
        (median(all) / bare).toFixed(1),
      ]),
    ),
  ];
}
