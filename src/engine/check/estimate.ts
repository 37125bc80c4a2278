import { isLocal, type Mapping, type StepMapping } from "../../integration/mapping.js";
import type { CheckedStep } from "../check-report.js";
import { indexKnownFrom } from "../map/lookup-cache.js";
import { targetOf } from "../targets/index.js";
import { BATCHES_PER_PREPARE } from "../task.js";

const RECORDS_PER_PAGE = 2000;

/** The API calls that a step is likely to take. */
export function estimate(
  mapping: Mapping,
  mapped: StepMapping,
  rows: number,
  passes: number,
): Pick<CheckedStep, "api" | "calls"> {
  const { settings: step, key, cells, when } = mapped;
  const all = [...cells, ...(when ? [when] : [])];
  const tasks = Math.ceil(rows / step.batchSize / BATCHES_PER_PREPARE);
  const known = [...mapping.steps.values()].map((writer) => indexKnownFrom(mapping, writer));
  const lookups = all.flatMap((cell) => [...cell.lookups.values()]).filter(({ index }) => !isLocal(index));
  const queried = new Set(
    lookups.filter(({ index, returns }) => returns !== 0 || !known.includes(index)).map(({ index }) => index),
  );
  const searches = queried.size + (mapped.object && key.length > 0 ? 1 : 0);
  const rounds = Math.max(
    Math.ceil((searches * Math.ceil(rows / Math.max(tasks, 1) / RECORDS_PER_PAGE)) / BATCHES_PER_PREPARE),
    Number(searches > 0) +
      Number(key.some((cell) => [...cell.lookups.values()].some(({ index }) => queried.has(index)))),
  );
  const plugins = new Set(all.flatMap(({ formula }) => formula?.plugins.map(({ name }) => name) ?? []));
  const source =
    (step.reader.soql ?? step.reader.otherOrg) !== undefined ? Math.ceil(rows / RECORDS_PER_PAGE) + 1 : 0;
  const reading = source + tasks * (rounds + passes - 1) + plugins.size * Math.ceil(rows / step.batchSize);

  const { api, calls } = targetOf(mapped).estimate(mapped, rows);
  return { api, calls: { reading, writing: calls * passes } };
}
