import { addCounts, rowsDone } from "../../ledger/outcome.js";
import { isFinished, type Run, type StepSummary } from "../../ledger/run.js";
import type { Cause } from "../../reports/causes.js";
import type { Preview } from "../../reports/changes.js";
import { figure } from "../../sources/limits.js";
import { paths, type ReportKind, withQuery } from "../paths.js";
import { decisionButtons, heldNotice, previewTables } from "./held.js";
import { type Content, markup } from "./html.js";
import type { Page } from "./layout.js";
import {
  counted,
  duration,
  facts,
  notice,
  outcomeBadges,
  postButton,
  runLink,
  statusBadge,
  table,
  time,
} from "./parts.js";

export interface RunView {
  run: Run;
  retriedBy?: string;
  cancelling: boolean;
  causes: Cause[];
  /** For a held run. Its steps are then those of its preview. */
  previews?: Preview[];
  /** Set while Bull Board has the run's job. */
  jobId?: string;
}

export const trailTo = ({ integration }: Run): [string, string][] => [
  ["Integrations", "/"],
  [integration, paths.integration(integration)],
];

export function runPage(view: RunView): Page {
  const { run, retriedBy, cancelling, causes, jobId } = view;
  const finished = isFinished(run);
  const { failed, unknown } = addCounts(run.steps);
  return {
    title: `${run.integration} ${run.id}`,
    trail: trailTo(run),
    refreshSeconds: finished ? undefined : 1,
    content: markup`
      <div class="heading">
        <h1>Run ${run.id}</h1>${statusBadge(run)}
        <div class="actions">
          ${jobId !== undefined && markup`<a class="button" href="${paths.job(jobId)}">Queue job</a>`}
          ${run.status === "held" && decisionButtons(run)}
          ${failed + unknown > 0 && markup`<a class="button" href="${paths.failures(run.id)}">Failed rows</a>`}
          ${!finished && !cancelling && postButton("Cancel run", `${paths.run(run.id)}/cancel`, "danger")}
          ${retryButton(run, retriedBy)}
        </div>
      </div>
      ${notices(view)}
      ${facts({
        Trigger: run.retry === undefined ? run.trigger : markup`retry of ${runLink(run.retry.of)}`,
        Started: time(run.startedAt),
        Duration: duration(run),
        Rows: figure(run.steps.reduce((sum, { rows }) => sum + rows, 0)),
        "API calls": figure(run.apiCalls),
      })}
      <h2>Steps</h2>${stepsTable(run)}
      ${previewTables(view.previews ?? [])}
      ${causes.length > 0 && markup`<h2>Failures by cause</h2>${causesTable(run, causes)}`}`,
  };
}

export function retryButton(run: Run, retriedBy: string | undefined): Content {
  if (run.status === "held") return undefined;
  if (!isFinished(run) || retriedBy !== undefined || addCounts(run.steps).failed === 0) return undefined;
  return postButton("Retry failed rows", `${paths.run(run.id)}/retry`, "primary");
}

export const retriedNotice = (retriedBy: string | undefined): Content =>
  retriedBy !== undefined &&
  notice(
    "busy",
    "Retried.",
    markup`Run ${runLink(retriedBy)} took up these failed rows, and has any that still fail.`,
  );

function notices({ run, retriedBy, cancelling }: RunView): Content {
  const { error, pauseReason, warnings, status } = run;
  return [
    cancelling &&
      !isFinished(run) &&
      notice("warn", "Cancelling.", "The batches in hand are finished first."),
    pauseReason !== undefined && notice("warn", "Paused.", pauseReason),
    error &&
      notice(status === "cancelled" ? "plain" : "bad", error.code, markup`<pre>${error.message}</pre>`),
    heldNotice(run),
    retriedNotice(retriedBy),
    warnings.length > 0 &&
      notice(
        "warn",
        counted(warnings.length, "warning"),
        markup`<ul>${warnings.map((text) => markup`<li>${text}</li>`)}</ul>`,
      ),
  ];
}

function stepsTable(run: Run): Content {
  const download = (step: StepSummary, kind: ReportKind): Content =>
    markup`<a href="${paths.report(run.id, step.name, kind)}">${kind}.csv</a>`;
  const waiting = run.status === "queued" ? "Waiting for its turn." : "Reading and checking the sources.";
  return table(
    run.steps,
    [
      {
        title: "Step",
        cell: ({ name, source, object, output }, at) =>
          markup`<span class="strong">${at + 1}. ${name}</span><small>${source} → ${object ?? output ?? "target"}</small>`,
      },
      {
        title: "Progress",
        cell: (step) =>
          markup`<progress max="${step.rows}" value="${rowsDone(step)}"></progress><small>${figure(rowsDone(step))} of ${counted(step.rows, "row")}</small>`,
      },
      { title: "Outcomes", cell: (step) => outcomeBadges([step]) },
      { title: "API calls", kind: "number", cell: ({ apiCalls }) => figure(apiCalls) },
      {
        title: "Download",
        kind: "number",
        cell: (step) =>
          isFinished(run) && [
            (["failed", "unknown"] as const).map((kind) => step[kind] > 0 && [download(step, kind), " · "]),
            download(step, "results"),
          ],
      },
    ],
    isFinished(run) ? "This run took no rows." : waiting,
  );
}

export const causeHref = (run: Run, { step, code, field = "" }: Cause): string =>
  withQuery(paths.failures(run.id), { step, code, field });

function causesTable(run: Run, causes: Cause[]): Content {
  return table(
    causes,
    [
      {
        title: "Cause",
        cell: (cause) =>
          markup`<a class="strong" href="${causeHref(run, cause)}">${cause.code}</a><small>${cause.step}${cause.field && ` · ${cause.field}`}</small>`,
      },
      { title: "Rows", kind: "number", cell: ({ count }) => figure(count) },
      {
        title: "First of them",
        kind: "message",
        cell: ({ examples: [first] }) =>
          first &&
          markup`${first.error.message}<small>line ${first.line}${first.key && ` · ${first.key}`}</small>`,
      },
    ],
    "No row failed.",
  );
}
