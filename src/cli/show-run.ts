import { addCounts, isEcho, OUTCOMES, type Outcome, type OutcomeName, rowsDone } from "../ledger/outcome.js";
import type { Run, RunStatus } from "../ledger/run.js";
import { counted, withCommas } from "../problems/counts.js";
import type { Cause } from "../reports/causes.js";
import type { Preview } from "../reports/changes.js";
import { type FieldSummary, showFieldSummary } from "../reports/fields.js";
import { changesOf, showChange, showError } from "../reports/wording.js";
import { duration, indented, nearby, table } from "./layout.js";
import { type Style, styled, type Text } from "./terminal.js";

const MOST_CAUSES = 12;
const LONGEST_VALUE = 120;

export const STATUS_STYLES: Record<RunStatus, Style> = {
  ...{ queued: "cyan", running: "cyan", paused: "yellow", interrupted: "yellow", held: "yellow" },
  ...{ succeeded: "green", partial: "yellow", failed: "red", cancelled: "red" },
};
const ALWAYS_SHOWN: OutcomeName[] = ["created", "updated", "unchanged", "failed"];

const clipped = (text: string): string =>
  text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE)}…` : text;

export function outcomeTable({ steps, apiCalls }: Run): Text[] {
  if (steps.length === 0) return [];
  const totals = addCounts(steps);
  const shown = OUTCOMES.filter((name) => totals[name] > 0 || ALWAYS_SHOWN.includes(name));
  const cells = (counts: typeof totals): Text[] =>
    shown.map((name) => {
      if (counts[name] === 0) return styled("dim", "0");
      return name === "failed" || name === "unknown"
        ? styled("red", withCommas(counts[name]))
        : withCommas(counts[name]);
    });
  const rows = steps.reduce((sum, step) => sum + step.rows, 0);
  const titles = [
    "Rows",
    ...shown.map((name) => name.replace(/./, (first) => first.toUpperCase())),
    "API calls",
  ];
  return table(
    [{ title: "Step" }, ...titles.map((title) => ({ title, right: true }))],
    [
      ...steps.map((step) => [step.name, withCommas(step.rows), ...cells(step), withCommas(step.apiCalls)]),
      [styled("bold", "Total"), withCommas(rows), ...cells(totals), withCommas(apiCalls)],
    ],
  );
}

export function warningLines(warnings: string[]): Text[] {
  if (warnings.length === 0) return [];
  return [
    styled("yellow", "Warnings"),
    ...warnings.map((warning) => `  - ${indented(warning, 4).trimStart()}`),
  ];
}

function placeOf(run: Run, stepName: string, { file, line, key }: Outcome): string {
  const source = file ?? run.steps.find(({ name }) => name === stepName)?.source ?? "";
  const place = `${nearby(source)}, line ${line}`;
  return key ? `${place}, key ${clipped(key).replace(/\s+/g, " ")}` : place;
}

const more = (count: number, shown: number): Text[] =>
  count > shown ? [styled("dim", `  and ${withCommas(count - shown)} more`)] : [];

export function previewBlocks(run: Run, previews: Preview[]): Text[][] {
  return previews.map(({ step, outcome, count, examples }) => [
    styled("bold", `${step}: ${counted(count, "row")} would be ${outcome}`),
    ...examples.flatMap((row) => [
      `  ${placeOf(run, step, row)}`,
      ...changesOf(row, run.dryRun).map((change) => `    ${showChange(change, clipped)}`),
      ...(row.note === undefined ? [] : [`    ${row.note}`]),
    ]),
    ...more(count, examples.length),
  ]);
}

export function fieldBlocks({ steps }: Run, summaries: FieldSummary[]): Text[][] {
  return steps.map(({ name }) => {
    const lines = summaries
      .filter(({ step }) => step === name)
      .map((summary) => `  ${showFieldSummary(summary)}`);
    return lines.length === 0 ? [] : [styled("bold", `${name}: existing records, by field`), ...lines];
  });
}

export function causeBlocks(run: Run, causes: Cause[]): Text[][] {
  const rank = ({ step }: Cause): number => run.steps.findIndex(({ name }) => name === step);
  const shown = causes
    .slice(0, MOST_CAUSES)
    .sort((a, b) => Number(isEcho(a)) - Number(isEcho(b)) || rank(a) - rank(b));
  const blocks = shown.map(({ step, code, field, count, examples }): Text[] => {
    let fate = run.dryRun ? "would fail" : "failed";
    if (examples[0]?.outcome === "unknown") fate = "unknown";
    return [
      [styled("red", `${step}: ${counted(count, "row")} ${fate}`), `, ${code}`, field ? ` in ${field}` : ""],
      ...examples.flatMap((row, at) => {
        const { value, message } = row.error;
        const messages = [message, ...(row.otherErrors ?? []).map((other) => `Also ${showError(other)}`)];
        const repeats = messages.length === 1 && examples[at + 1]?.error.message === message;
        return [
          `  ${placeOf(run, step, row)}${value === undefined ? "" : `: ${JSON.stringify(clipped(value))}`}`,
          ...(repeats ? [] : messages.map((text) => indented(text, 4))),
        ];
      }),
      ...more(count, examples.length),
    ];
  });
  const hidden = causes.length - shown.length;
  return hidden === 0
    ? blocks
    : [...blocks, [`And ${counted(hidden, "smaller cause")}. --out DIR writes every row.`]];
}

export function verdict(run: Run): Text[] {
  const totals = addCounts(run.steps);
  const rows = run.steps.reduce((sum, step) => sum + step.rows, 0);
  const bad = [
    ...(totals.failed > 0 ? [`${withCommas(totals.failed)} ${run.dryRun ? "would fail" : "failed"}`] : []),
    ...(totals.unknown > 0 ? [`${withCommas(totals.unknown)} unknown`] : []),
  ];
  const done = rowsDone(totals) < rows ? `${withCommas(rowsDone(totals))} of ` : "";
  const facts = [done + counted(rows, "row"), ...bad, counted(run.apiCalls, "API call")];
  if (run.finishedAt !== undefined) facts.push(duration(run.finishedAt - (run.startedAt ?? run.createdAt)));
  const status = run.status === "partial" ? "finished" : run.status;
  const hold = run.status === "held" ? run.hold : undefined;
  const kind = run.dryRun && hold === undefined ? "Dry run" : "Run";
  const headline = styled(STATUS_STYLES[run.status], `${kind} ${run.id} ${status}`);
  return [
    [headline, run.steps.length === 0 ? "." : `: ${facts.join(", ")}.`],
    ...(hold?.breaches ?? []).map(({ message }) => styled("yellow", `  ${message}`)),
    ...(run.undo === undefined
      ? []
      : [`It is the undo of run ${run.undo.of}. An undo rewinds no watermark.`]),
    ...(run.dryRun && run.error === undefined ? ["Nothing was written."] : []),
    ...(run.pauseReason === undefined ? [] : [run.pauseReason]),
    ...run.steps.flatMap(({ name, output }) =>
      output === undefined ? [] : `${name} wrote ${nearby(output)}`,
    ),
  ];
}
