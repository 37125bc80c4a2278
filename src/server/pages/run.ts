import { addCounts, rowsDone } from "../../ledger/outcome.js";
import { isFinished, type Run, type StepSummary } from "../../ledger/run.js";
import { counted, withCommas } from "../../problems/counts.js";
import type { Cause } from "../../reports/causes.js";
import type { Preview } from "../../reports/changes.js";
import type { FieldSummary } from "../../reports/fields.js";
import { paths, type ReportKind, withQuery } from "../paths.js";
import type { Prospect } from "../trigger/carry-out.js";
import { fieldsTable, previewTables } from "./changes.js";
import { dryRunButtons, dryRunNotice } from "./dry-run.js";
import { decisionButtons, heldNotice } from "./held.js";
import { type Content, markup } from "./html.js";
import type { Page } from "./layout.js";
import {
  badge,
  duration,
  facts,
  notice,
  outcomeBadges,
  postButton,
  runLink,
  showBytes,
  statusBadge,
  table,
  time,
} from "./parts.js";
import { conflictNotice, undoButtons, undoneNotice } from "./undo.js";

export interface RunView {
  run: Run;
  retriedBy?: string;
  cancelling: boolean;
  causes: Cause[];
  /** Its latest undo. */
  undoneBy?: Run;
  /** For the dry run of an upload or an undo. */
  prospect?: Prospect;
  /** These two are for a dry run, and for a held run, whose steps are then those of its preview. */
  previews: Preview[];
  fields: FieldSummary[];
  /** Set while Bull Board has the run's job. */
  jobId?: string;
}

export const trailTo = ({ integration }: Pick<Run, "integration">): [string, string][] => [
  ["Integrations", "/"],
  [integration, paths.integration(integration)],
];

export function runPage(view: RunView): Page {
  const { run, retriedBy, cancelling, causes, jobId } = view;
  const finished = isFinished(run);
  const { created, updated, deleted, failed, unknown } = addCounts(run.steps);
  return {
    title: `${run.integration} ${run.id}`,
    trail: trailTo(run),
    refreshSeconds: finished ? undefined : 1,
    content: markup`
      <div class="heading">
        <h1>Run ${run.id}</h1>${statusBadge(run)}${run.dryRun && run.status !== "held" && badge("busy", "dry run")}
        <div class="actions">
          ${jobId !== undefined && markup`<a class="button" href="${paths.job(jobId)}">Queue job</a>`}
          ${finished && created + updated + deleted > 0 && markup`<a class="button" href="${paths.changes(run.id)}">Changes</a>`}
          ${failed + unknown > 0 && markup`<a class="button" href="${paths.failures(run.id)}">Failed rows</a>`}
          ${!finished && !cancelling && postButton("Cancel run", `${paths.run(run.id)}/cancel`, "danger")}
          ${run.status === "held" && decisionButtons(run)}
          ${dryRunButtons(run, view.prospect)}
          ${undoButtons(run, view.undoneBy)}
          ${view.undoneBy?.status !== "succeeded" && retryButton(run, retriedBy)}
        </div>
      </div>
      ${notices(view)}
      ${facts({
        Trigger: triggerOf(run),
        ...inputOf(run),
        Started: time(run.startedAt),
        Duration: duration(run),
        Rows: withCommas(run.steps.reduce((sum, { rows }) => sum + rows, 0)),
        "API calls": withCommas(run.apiCalls),
      })}
      <h2>Steps</h2>${stepsTable(run)}
      ${causes.length > 0 && markup`<h2>${run.dryRun ? "Rows that would fail" : "Failures by cause"}</h2>${causesTable(run, causes)}`}
      ${fieldsTable(run, view.fields)}
      ${previewTables(run, view.previews)}`,
  };
}

function triggerOf({ trigger, retry, undo }: Run): Content {
  if (undo !== undefined) return markup`${undo.force && "forced "}undo of ${runLink(undo.of)}`;
  return retry === undefined ? trigger : markup`retry of ${runLink(retry.of)}`;
}

function inputOf({ input }: Run): Record<string, Content> {
  if (input === undefined) return {};
  const size = input.bytes === undefined ? undefined : showBytes(input.bytes);
  return input.name === undefined
    ? { Size: size }
    : { File: markup`${input.name} <span class="quiet tight">${size}</span>` };
}

export function retryButton(run: Run, retriedBy: string | undefined): Content {
  if (run.status === "held" || run.dryRun || run.undo !== undefined) return undefined;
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

function notices({ run, retriedBy, undoneBy, prospect, cancelling, causes }: RunView): Content {
  const { error, pauseReason, warnings, status } = run;
  return [
    cancelling &&
      !isFinished(run) &&
      notice("warn", "Cancelling.", "The batches in hand are finished first."),
    pauseReason !== undefined && notice("warn", "Paused.", pauseReason),
    error &&
      notice(status === "cancelled" ? "plain" : "bad", error.code, markup`<pre>${error.message}</pre>`),
    heldNotice(run),
    dryRunNotice(run, prospect),
    conflictNotice(run, causes),
    undoneNotice(undoneBy),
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
          markup`<progress max="${step.rows}" value="${rowsDone(step)}"></progress><small>${withCommas(rowsDone(step))} of ${counted(step.rows, "row")}</small>`,
      },
      { title: run.dryRun ? "Would be" : "Outcomes", cell: (step) => outcomeBadges([step]) },
      { title: "API calls", kind: "number", cell: ({ apiCalls }) => withCommas(apiCalls) },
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
      { title: "Rows", kind: "number", cell: ({ count }) => withCommas(count) },
      {
        title: "First of them",
        kind: "message",
        cell: ({ examples }) =>
          examples
            .slice(0, run.dryRun ? undefined : 1)
            .map(
              ({ error, line, key }) =>
                markup`<div class="example">${error.message}<small>line ${line}${key && ` · ${key}`}</small></div>`,
            ),
      },
    ],
    "No row failed.",
  );
}
