// A case as the files that a user would write, and as a failure report shows it.
import { stringify } from "yaml";
import {
  type Case,
  columnsOf,
  type Condition,
  type Event,
  type Field,
  type Formula,
  MARKED_NOTE,
  type Missing,
  type Row,
  SPARED_CITY,
  type Step,
} from "./case.js";
import { REFUSED_NOTE } from "./objects.js";

function formulaText(formula: Formula): string {
  switch (formula.kind) {
    case "column":
      return formula.column;
    case "text":
      return `"${formula.text}"`;
    case "null":
      return "NULL";
    case "fallback":
      return `BLANKVALUE(${formulaText(formula.first)}, ${formulaText(formula.second)})`;
    case "lookup": {
      if (formula.ref !== undefined) return `REF(${formula.ref}, ${formulaText(formula.by.ref!)})`;
      const pairs = Object.entries(formula.by).map(([field, value]) => `${field}, ${formulaText(value)}`);
      return `VLOOKUP(${formula.object}, ${formula.returns}, ${pairs.join(", ")})`;
    }
  }
}

function conditionText(condition: Condition): string {
  const tests = condition.map(({ formula, is }) => {
    const blank = `ISBLANK(${formulaText(formula)})`;
    return is === "blank" ? blank : `NOT(${blank})`;
  });
  return tests.join(" || ");
}

function fieldSetting({ formula, optional }: Field): unknown {
  if (formula.kind === "null") return { value: null };
  if (formula.kind === "text") return { value: formula.text };
  return optional ? { formula: formulaText(formula), optional } : formulaText(formula);
}

function missingSettings({ action, where, within, of }: Missing): object {
  const set = action === "update" ? { Note__c: MARKED_NOTE } : undefined;
  return { action, set, within, of, where: where ? `City__c != '${SPARED_CITY}'` : undefined };
}

function stepSettings(step: Step): object {
  const feed = {
    url: `\${FEED}/${step.name}`,
    incremental: { field: "Serial", parameter: "since" },
    overlap: 2,
  };
  return {
    source: step.source === "feed" ? feed : `${step.name}.csv`,
    object: step.object,
    operation: step.operation === "upsert" ? undefined : step.operation,
    key: step.key.length > 1 ? step.key : step.key[0],
    when: step.when && conditionText(step.when),
    blanks: step.blanks === "keep" ? undefined : step.blanks,
    after: step.after.length > 0 ? step.after : undefined,
    batchSize: step.batchSize === 2000 ? undefined : step.batchSize,
    api: step.api === "rest" ? undefined : step.api,
    ref: step.ref ? "Ext" : undefined,
    missing: step.missing && missingSettings(step.missing),
    // Lifts the usual limit on the share of missing records, which the judge does not work out.
    guard: step.missing && !step.missing.within ? { missing: "100%" } : undefined,
    fields: Object.fromEntries(step.fields.map((field) => [field.name, fieldSetting(field)])),
  };
}

const GUARDS = { "every run": { minRows: 1000 }, changes: { updated: 0, deleted: 0 } };

export function integrationYaml(name: string, steps: Step[], guard: Case["guard"]): string {
  const settings = Object.fromEntries(steps.map((step) => [step.name, stepSettings(step)]));
  return stringify({ name, guard: guard && GUARDS[guard], steps: settings }, { lineWidth: 0 });
}

/** Serial keeps a row of blanks from being an empty line. */
export function csvText(step: Step, rows: Row[]): string {
  const columns = columnsOf(step);
  const lines = rows.map((row, index) => [index + 1, ...columns.map((column) => row[column] ?? "")]);
  return [["Serial", ...columns], ...lines].map((cells) => `${cells.join(",")}\n`).join("");
}

function eventText(event: Event, steps: Step[]): string {
  const refusing = event.refusing ? `, while the org refuses Note__c = ${REFUSED_NOTE}` : "";
  if (event.kind === "retry") return `retry (pick ${event.pick} of the runs with failed rows)${refusing}\n`;
  const dry = { no: "", first: ", after a dry run", only: ", dry" }[event.dry];
  const files = steps
    .filter((step) => step.name in event.rows)
    .map((step) => `# ${step.name}\n${csvText(step, event.rows[step.name]!)}`);
  return `${event.kind}${dry}${refusing}\n${files.join("")}`;
}

export function caseText({ driver, guard, records, steps, events }: Case): string {
  const starting = Object.entries(records).map(([id, { values }]) => `${id} ${JSON.stringify(values)}\n`);
  return [
    `--- integration.yaml (driver: ${driver})\n${integrationYaml("model", steps, guard)}`,
    `--- starting records\n${starting.join("")}`,
    ...events.map((event, index) => `--- event ${index + 1}: ${eventText(event, steps)}`),
  ].join("");
}
