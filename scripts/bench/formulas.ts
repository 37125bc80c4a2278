import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Decimal } from "decimal.js";
import { compileFormula } from "../../src/formula/index.js";
import { type BenchRow, benchRows, type Workload, WORKLOADS } from "./formula-workloads.js";
import { installPeers } from "./peers.js";
import { markdown, median } from "./table.js";

const PEERS = { jsonata: "2.3.0", "@marcbachmann/cel-js": "8.0.0", sformula: "5.0.1" };
const CONTENDERS = ["Loadstone", "JSONata", "cel-js", "sformula", "decimal.js", "JavaScript"] as const;

type Contender = (typeof CONTENDERS)[number];
type Evaluate = (row: BenchRow) => unknown;

/** How many times as fast as each peer Loadstone should be. */
const TARGETS: Record<Workload["kind"], Partial<Record<Contender, number>>> = {
  text: { JSONata: 15, "cel-js": 1 },
  arithmetic: { JSONata: 4, sformula: 10 },
};

const ROWS = 2_000;
const ROUNDS = 15;
const TURN_MS = 20;

export interface FormulaResult {
  workload: string;
  kind: Workload["kind"];
  /** The median over the rounds, for one row. */
  nanoseconds: Partial<Record<Contender, number>>;
  /** The contender's time over Loadstone's: the median of that ratio within each round. */
  ratios: Partial<Record<Contender, number>>;
  /** The peers against which the target was missed. */
  missed: Contender[];
}

interface Peers {
  jsonata: (text: string) => { evaluate: Evaluate };
  cel: { parse: (text: string) => Evaluate };
  sformula: { parseSync: (text: string, options: object) => { evaluate: Evaluate } };
}

/** Times each compiled formula on the same rows. Throws if a contender's results differ. */
export async function benchFormulas(): Promise<FormulaResult[]> {
  const peers = await loadPeers();
  const rows = benchRows(ROWS);
  const entries = WORKLOADS.map((workload) => ({
    workload,
    contenders: compileAll(workload, peers, rows[0]!),
  }));
  // Everything runs before anything is timed, so that no contender is tuned to a single formula.
  for (const { workload, contenders } of entries) await verify(workload, contenders, rows);

  const results: FormulaResult[] = [];
  for (const { workload, contenders } of entries) {
    const times = new Map(contenders.map(([name]) => [name, [] as number[]]));
    for (let round = 0; round < ROUNDS; round++)
      for (const [name, evaluate] of round % 2 ? contenders.toReversed() : contenders)
        times.get(name)!.push(await timeTurn(evaluate, rows));
    results.push(summarise(workload, times));
  }
  return results;
}

/** A Markdown table. */
export function formatFormulaResults(results: FormulaResult[]): string {
  const rows = results.map(({ workload, nanoseconds, ratios, missed }) => {
    const cells = CONTENDERS.map((name) => {
      const ratio =
        name === "Loadstone"
          ? ""
          : ` (${ratios[name]?.toFixed(1)}x${missed.includes(name) ? ", missed" : ""})`;
      return nanoseconds[name] === undefined ? "" : `${nanoseconds[name].toFixed(0)} ns${ratio}`;
    });
    return [workload, ...cells];
  });
  return markdown(["Formula", ...CONTENDERS], rows);
}

async function loadPeers(): Promise<Peers> {
  const require = createRequire(join(installPeers("formulas", PEERS), "package.json"));
  return {
    jsonata: require("jsonata") as Peers["jsonata"],
    cel: (await import(pathToFileURL(require.resolve("@marcbachmann/cel-js")).href)) as Peers["cel"],
    sformula: require("sformula") as Peers["sformula"],
  };
}

function compileAll(workload: Workload, peers: Peers, sample: BenchRow): [Contender, Evaluate][] {
  const { cel, sformula, decimal } = workload;
  const ours = compileFormula(workload.loadstone);
  const jsonata = peers.jsonata(workload.jsonata);
  const contenders: [Contender, Evaluate][] = [
    ["Loadstone", (row) => ours.evaluate(row)],
    ["JSONata", (row) => jsonata.evaluate(row)],
    ["JavaScript", workload.javascript],
  ];
  if (cel) contenders.push(["cel-js", peers.cel.parse(cel)]);
  if (sformula) {
    const inputTypes = Object.fromEntries(
      Object.entries(sample).map(([name, cell]) => [name, { type: typeof cell }]),
    );
    const parsed = peers.sformula.parseSync(sformula, { inputTypes });
    contenders.push(["sformula", (row) => parsed.evaluate(row)]);
  }
  if (decimal) {
    const Exact = Decimal.clone({ precision: 39, rounding: Decimal.ROUND_HALF_UP });
    contenders.push(["decimal.js", (row) => decimal(row, Exact)]);
  }
  return contenders;
}

/** Text and exact decimals must be identical. Binary floating point must agree to twelve digits. */
async function verify(
  workload: Workload,
  contenders: [Contender, Evaluate][],
  rows: BenchRow[],
): Promise<void> {
  for (const row of rows) {
    const ours = String(contenders[0]![1](row));
    for (const [name, evaluate] of contenders) {
      const theirs = await evaluate(row);
      const same =
        typeof theirs === "number" ? Math.abs(theirs / Number(ours) - 1) < 1e-12 : String(theirs) === ours;
      if (!same)
        throw new Error(`${workload.name}: ${name} gives ${String(theirs)} and Loadstone gives ${ours}.`);
    }
  }
}

/** Nanoseconds a row. Only JSONata is asynchronous, and only it pays for `await`. */
async function timeTurn(evaluate: Evaluate, rows: BenchRow[]): Promise<number> {
  const results = new Array<unknown>(rows.length);
  const asynchronous = evaluate(rows[0]!) instanceof Promise;
  const start = performance.now();
  let done = 0;
  for (; performance.now() - start < TURN_MS; done += rows.length) {
    if (asynchronous)
      for (let index = 0; index < rows.length; index++) results[index] = await evaluate(rows[index]!);
    else evaluateAll(evaluate, rows, results);
  }
  return ((performance.now() - start) * 1e6) / done;
}

function evaluateAll(evaluate: Evaluate, rows: BenchRow[], results: unknown[]): void {
  for (let index = 0; index < rows.length; index++) results[index] = evaluate(rows[index]!);
}

function summarise({ name, kind }: Workload, times: Map<Contender, number[]>): FormulaResult {
  const ours = times.get("Loadstone")!;
  const result: FormulaResult = { workload: name, kind, nanoseconds: {}, ratios: {}, missed: [] };
  for (const [contender, theirs] of times) {
    const ratio = median(theirs.map((time, round) => time / ours[round]!));
    result.nanoseconds[contender] = median(theirs);
    result.ratios[contender] = ratio;
    if (ratio < (TARGETS[kind][contender] ?? 0)) result.missed.push(contender);
  }
  return result;
}
