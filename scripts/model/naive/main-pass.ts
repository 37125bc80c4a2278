// "A link to a later row still finds it": a lookup of the step's own object that finds nothing holds a
// placeholder, until a record comes to fit. An Id then replaces it. With any other value, or if no record
// comes, the step is taken again from its start, with the answer known.
import { type Lookup, lookupsIn, type Step } from "../cases/case.js";
import { type Awaiting, evaluate, mapFields, recordsFitting } from "./formulas.js";
import { assign, type Assignments, isAboveItself, matches } from "./org.js";
import { AWAITED, Undefined } from "./readings.js";
import { takeRow } from "./row.js";
import type { AgedRow, Turn } from "./world.js";

interface Wait {
  age: number;
  lookup: Lookup;
  returns: string;
  wanted: Assignments;
  placeholder: string;
  /** Set once a record fits. */
  answer?: string | null;
  /** The row that waits made the record itself, so no later row did. */
  ownRecord?: boolean;
}

/** By row and placeholder. Undefined is a lookup that finds nothing after all. */
type Answers = Map<string, string | null | undefined>;

export function mainPass(turn: Turn, rows: AgedRow[]): void {
  const start = structuredClone(turn.world);
  const known: Answers = new Map();
  for (;;) {
    const { waits, problem } = attempt(turn, rows, known);
    const unmet = waits.filter(({ answer }) => answer === undefined);
    // With the Id of a record that was there before, the row may turn out to change nothing.
    const values = waits.filter(({ returns, answer }) => returns !== "Id" || (answer ?? "") in start.records);
    if (unmet.length === 0 && values.length === 0) {
      if (problem !== undefined) throw new Undefined(problem);
      if (waits.length > 0) turn.saw("a link finds a later row");
      if ([...known.values()].some((value) => value !== undefined))
        turn.saw("a value comes from a later row");
      return;
    }
    const learnt = unmet.length > 0 ? unmet : values.filter(({ answer }) => !answer?.startsWith(AWAITED));
    if (learnt.length === 0) throw new Undefined("rows look up a value in each other");
    if (unmet.length === 0 && problem !== undefined) throw new Undefined(problem);
    for (const { age, placeholder, answer } of learnt) known.set(`${age} ${placeholder}`, answer);
    Object.assign(turn.world, structuredClone(start));
    turn.results.length = 0;
  }
}

function attempt(turn: Turn, rows: AgedRow[], known: Answers): { waits: Wait[]; problem?: string } {
  const { step } = turn;
  const cyclic = formCycle(step, rows);
  if (cyclic) turn.saw("rows link in a cycle");
  const waits: Wait[] = [];
  let problem: string | undefined;
  for (const row of rows) {
    const { age } = row;
    const awaiting: Awaiting = (lookup, wanted) => {
      const { object, returns, ref = step.name } = lookup;
      if (object !== step.object || ref !== step.name || step.operation === "delete") return undefined;
      const point = "a lookup fails with the earlier row that would have answered it";
      if (anEarlierRowMissed(turn, wanted) && turn.reading.takes(point, age)) return undefined;
      const placeholder = `${AWAITED} ${returns} of ${JSON.stringify(wanted)}`;
      if (known.has(`${age} ${placeholder}`)) return known.get(`${age} ${placeholder}`);
      waits.push({ age, lookup, returns, wanted, placeholder });
      return placeholder;
    };
    turn.results.push(takeRow(turn, row, { awaiting, cyclic }));
    for (const wait of waits) problem = tryToAnswer(turn, wait, age) ?? problem;
  }
  return { waits, problem };
}

/** An earlier row has the values that are sought, and made no record. */
function anEarlierRowMissed({ step, world, results }: Turn, wanted: Assignments): boolean {
  const fields = step.fields.filter(({ name }) => name in wanted);
  return results.some(({ id, row }) => {
    const { sets } = mapFields(step, fields, { records: world.records, row: row.values });
    return id === undefined && matches(assign({}, { ...sets, ref: row.values.Ext ?? null }), wanted);
  });
}

/** Gives the reason, if the rule has no answer for this wait. */
function tryToAnswer(turn: Turn, wait: Wait, age: number): string | undefined {
  const { records } = turn.world;
  const [id, second] = recordsFitting(wait.lookup, wait.wanted, { records, named: turn.named });
  if (second !== undefined) return "a lookup fits several later rows";
  if (id === undefined || wait.ownRecord) return undefined;
  if (wait.returns === "Id") {
    if (wait.answer !== undefined) return undefined;
    wait.answer = id;
    replace(turn, wait.placeholder, id);
    return isAboveItself(records, id)
      ? "a link to a later row closes a circle that the org refuses"
      : undefined;
  }
  const isOwn =
    age === wait.age || turn.results.some((other) => other.row.age === wait.age && other.id === id);
  wait.ownRecord = isOwn && !turn.reading.takes("a row looks up a value in its own new record", wait.age);
  if (wait.ownRecord) return undefined;
  const value = records[id]!.values[wait.returns] ?? null;
  if (wait.answer === undefined) wait.answer = value;
  if (
    wait.answer !== value &&
    turn.reading.takes("a value comes from the last of the later rows with one key", wait.age)
  )
    wait.answer = value;
  return undefined;
}

function replace({ world, results }: Turn, placeholder: string, id: string): void {
  const holders: Assignments[] = [
    ...[...Object.values(world.records), ...world.earlier].map((record) => record.values),
    ...results.map((result) => result.refused ?? {}),
  ];
  for (const values of holders)
    for (const field of Object.keys(values)) if (values[field] === placeholder) values[field] = id;
  for (const result of results)
    result.key &&= result.key.replace(JSON.stringify(placeholder), JSON.stringify(id));
}

/** By the source's values alone, as a reader of the file would see it. */
function formCycle(step: Step, rows: AgedRow[]): boolean {
  const lookups = [...step.fields.filter(({ name }) => name !== "Id"), ...(step.when ?? [])]
    .flatMap(({ formula }) => lookupsIn(formula))
    .filter(({ object }) => object === step.object)
    .filter(({ ref = step.name }) => ref === step.name);
  const valueOf = (name: string, row: AgedRow): string | null => {
    if (name === "ref") return row.values.Ext ?? null;
    const field = step.fields.find((each) => each.name === name);
    return field === undefined ? null : evaluate(field.formula, { records: {}, row: row.values }).value;
  };
  const linksTo = (from: AgedRow, to: AgedRow): boolean =>
    lookups.some(({ by }) =>
      Object.entries(by).every(([name, formula]) => {
        const { value } = evaluate(formula, { records: {}, row: from.values });
        return value !== null && value === valueOf(name, to);
      }),
    );
  // `when` must be asked before the row that it asks about, and a link to that row has to wait for it.
  const asksFirst = step.when?.some(({ formula }) =>
    lookupsIn(formula).some(({ object }) => object === step.object),
  );
  if (asksFirst && rows.some((from) => rows.some((to) => to.age > from.age && linksTo(from, to))))
    return true;
  let left = rows;
  for (;;) {
    const linking = left.filter((from) => left.some((to) => linksTo(from, to)));
    if (linking.length === left.length) return left.length > 0;
    left = linking;
  }
}
