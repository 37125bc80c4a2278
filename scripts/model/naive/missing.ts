// `missing`, one record at a time.
import { type Missing, SPARED_CITY, MARKED_NOTE, type Step, type Values } from "../cases/case.js";
import { evaluate, holds, mapFields } from "./formulas.js";
import { type Assignments, matches } from "./org.js";
import { type AgedRow, noteSet, type RowResult, type Turn } from "./world.js";
import { deleteRecord, store } from "./write.js";

/** What `missing` needs to know of its run. */
export interface RunSoFar {
  steps: Step[];
  rows: Record<string, AgedRow[]>;
  results: Record<string, RowResult[]>;
  /** Absent in a retry. */
  kind?: "run" | "push";
  /** The age of what `missing` does. */
  age: number;
}

/** `turn.step` is the step that has the setting. */
export function missingPass(turn: Turn, run: RunSoFar): void {
  const { world, step } = turn;
  const missing = step.missing as Missing;
  const isWhole = run.kind === "run" && step.source === "file";
  if (run.kind === undefined || (!isWhole && missing.within === undefined)) return;

  const parents = parentsInScope(turn, missing, run);
  const meant = (run.rows[step.name] ?? []).flatMap((row) => meantBy(turn, missing, row));
  const others = run.steps.filter(({ object }) => object === step.object);
  const loaded = others.flatMap(({ name }) => run.results[name] ?? []);
  const sameKey = others.filter(({ key }) => key.join() === step.key.join());
  for (const { key } of sameKey.flatMap(({ name }) => run.results[name] ?? []))
    if (key !== undefined) meant.push(JSON.parse(key) as Assignments);

  const isInScope = (values: Values): boolean =>
    step.key.every((field) => field in values) &&
    (!missing.where || values.City__c !== SPARED_CITY) &&
    (missing.within === undefined || parents.includes(values[missing.within] ?? ""));
  const ids = Object.entries(world.records)
    .filter(([, { object, values }]) => object === step.object && isInScope(values))
    .filter(([id]) => !loaded.some((result) => result.id === id))
    .filter(([, { values }]) => !meant.some((wanted) => matches(values, wanted)))
    .filter(([, { values }]) => missing.action !== "update" || values.Note__c !== MARKED_NOTE)
    .map(([id]) => id);
  for (const id of ids) turn.results.push(act(turn, missing, { values: {}, age: run.age }, id));
  if (ids.length > 0) turn.saw(`missing: ${missing.action}${missing.within ? ", within" : ""}`);
}

function act(turn: Turn, { action }: Missing, row: AgedRow, id: string): RowResult {
  if (action === "report") return { row, id, outcome: "skipped", cause: "missing" };
  if (action === "delete") return deleteRecord(turn, { row, id }, id);
  noteSet(turn.world, id, ["Note__c"], row.age);
  return { row, id, outcome: store(turn, id, { Note__c: MARKED_NOTE }, row.age) };
}

function parentsInScope(turn: Turn, { within, of }: Missing, run: RunSoFar): string[] {
  const { world, step } = turn;
  const field = step.fields.find(({ name }) => name === within);
  if (field === undefined) return [];
  const named = (run.rows[step.name] ?? []).flatMap(
    ({ values }) =>
      evaluate(field.formula, { records: world.records, row: values, named: turn.named }).value ?? [],
  );
  const parentStep = run.steps.find(({ name }) => name === of);
  if (parentStep === undefined) return named;
  if (run.kind === "run" && step.source === "feed" && parentStep.source !== "feed") return named;
  const carried = (run.results[parentStep.name] ?? []).filter(({ outcome }) => outcome !== "failed");
  return [...named, ...carried.flatMap(({ id }) => id ?? [])];
}

/** The values of the records that a row could mean: its key, or else all that is known of its key and parent. */
function meantBy({ world, step, named }: Turn, { within }: Missing, row: AgedRow): Assignments[] {
  const scope = { records: world.records, row: row.values, named };
  const fields = step.fields.filter(({ name }) => step.key.includes(name) || name === within);
  const { sets, faults } = mapFields(step, fields, scope);
  const known = Object.entries(sets).filter(([, value]) => value !== null);
  const key = known.filter(([name]) => step.key.includes(name));
  if (key.length === step.key.length) return [Object.fromEntries(key)];
  const isLeftOut = step.when !== undefined && holds(step.when, scope) === false;
  return isLeftOut && Object.keys(faults).length === 0 ? [] : [Object.fromEntries(known)];
}
