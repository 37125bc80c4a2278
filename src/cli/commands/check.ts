import type { CheckedPass, CheckedStep, CheckReport } from "../../engine/check-report.js";
import { checkIntegration } from "../../engine/check.js";
import { loadIntegration } from "../../integration/integration.js";
import { counted, withCommas } from "../../problems/counts.js";
import { readSurroundings } from "../environment.js";
import { EXIT, type ExitCode } from "../exit.js";
import { commandLine, indented, printBlocks, table } from "../layout.js";
import { withLocalHost } from "../local-host.js";
import { orgWords } from "../next-steps.js";
import { withProgress } from "../progress.js";
import { warningLines } from "../show-run.js";
import { chosenSources, type SourceOptions, sourceWords } from "../sources-option.js";
import { printJson, styled, type Text } from "../terminal.js";

export async function check(
  file: string,
  options: SourceOptions & { org?: string; local?: boolean; json?: boolean },
): Promise<ExitCode> {
  const surroundings = await readSurroundings(options.org, file);
  const integration = await loadIntegration(file, surroundings.env);
  const report = await withLocalHost(surroundings, options.local ? integration.folder : undefined, (host) =>
    withProgress(() => checkIntegration(host, integration, chosenSources(options))),
  );
  const { allWritten, unchanged } = report.expectedApiCalls;
  const flags = [...sourceWords(options), ...orgWords(options.org), ...(options.local ? ["--local"] : [])];
  if (options.json) printJson({ status: "succeeded", ...report });
  else
    printBlocks([
      orderTable(report),
      reasons(report),
      report.steps.flatMap(notesOn),
      warningLines(report.warnings),
      ...report.steps.map(failureLines),
      [
        verdict(report),
        `Expect about ${counted(allWritten, "API call")} if every row is written, and ${withCommas(unchanged)} if nothing has changed.`,
      ],
      [
        "To see what it would do:",
        styled("cyan", `  ${commandLine("loadstone", "run", file, ...flags, "--dry-run")}`),
      ],
    ]);
  return EXIT.fine;
}

function verdict({ integration, steps }: CheckReport): Text {
  const failing = steps.reduce((sum, step) => sum + step.rowsExpectedToFail, 0);
  if (failing === 0) return styled("green", `${integration} has no mistakes.`);
  return styled("yellow", `${integration} has no mistakes, but ${counted(failing, "row")} would fail.`);
}

function failureLines({ name, expectedFailures }: CheckedStep): Text[] {
  return expectedFailures.flatMap(({ code, field, columns, count, file, line, value, message }): Text[] => {
    const from = columns.length === 0 ? "" : `, from ${columns.join(", ")}`;
    const place = file === undefined ? `line ${line}` : `${file}, line ${line}`;
    return [
      [
        styled("red", `${name}: ${counted(count, "row")} would fail`),
        `, ${code}`,
        field ? ` in ${field}${from}` : "",
      ],
      `  ${place}${value === undefined ? "" : `: ${JSON.stringify(value)}`}`,
      indented(message, 4),
    ];
  });
}

function orderTable({ steps }: CheckReport): Text[] {
  return table(
    [
      ...[
        { title: "#", right: true },
        { title: "Step" },
        { title: "Writes" },
        { title: "Rows", right: true },
      ],
      ...[{ title: "API" }, { title: "Calls", right: true }, { title: "After" }],
    ],
    steps.map(({ name, writes, rows, api, calls, after }, at) => [
      ...[String(at + 1), name, writes, withCommas(rows), { rest: "REST", bulk: "Bulk", none: "" }[api]],
      ...[withCommas(calls.reading + calls.writing), after.join(", ")],
    ]),
  );
}

/** Every pass that waits for another step, in order, with why. */
function reasons({ passes }: CheckReport): Text[] {
  const nameOf = ({ step, pass }: Omit<CheckedPass, "after">): string =>
    pass === "link" ? `${step} (links)` : step;
  return passes.flatMap((pass) =>
    pass.after
      .filter((before) => before.step !== pass.step)
      .map((before) => `${nameOf(pass)} follows ${nameOf(before)}: ${before.reason}.`),
  );
}

function notesOn({ name, selfReferences, linkedLater }: CheckedStep): Text[] {
  const note = (fields: string[], how: string): Text[] =>
    fields.length === 0 ? [] : [`${name}: ${fields.join(", ")} ${how}.`];
  return [
    ...note(selfReferences, "may point to rows of the same step, so parents are written first"),
    ...note(linkedLater, "has to wait for other records, and is filled in by a second pass"),
  ];
}
