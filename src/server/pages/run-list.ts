import { type Run, RUN_STATUSES, type RunStatus, type Trigger } from "../../ledger/run.js";
import { withCommas } from "../../problems/counts.js";
import type { Paging } from "../paging.js";
import { paths, withQuery } from "../paths.js";
import { type Content, markup } from "./html.js";
import { badge, duration, outcomeBadges, pager, showBytes, statusBadge, table, tabs, time } from "./parts.js";

export interface RunList {
  runs: Run[];
  paging: Paging;
  /** Only runs of this status are listed. */
  status?: RunStatus;
}

function triggerName(trigger: Trigger): string {
  if (trigger === "http") return "HTTP";
  return trigger.charAt(0).toUpperCase() + trigger.slice(1);
}

/** The queue never leaves a run interrupted. */
const OFFERED = RUN_STATUSES.filter((status) => status !== "interrupted");

export function runList(integration: string, { runs, paging, status }: RunList): Content {
  const href = (query: { status?: RunStatus; page?: number }): string =>
    `${withQuery(paths.integration(integration), query)}#runs`;
  const filters = [undefined, ...OFFERED].map((other) => ({
    text: other ?? "all",
    href: href({ status: other }),
    isCurrent: other === status,
  }));
  const noRuns = status === undefined ? "No runs yet." : `No run has the status ${status}.`;
  const list = table(
    runs,
    [
      {
        title: "Run",
        cell: (run) =>
          markup`<a class="strong path" href="${paths.run(run.id)}">${titleOf(run)}</a><small>${run.id}</small>`,
      },
      {
        title: "Status",
        cell: (run) =>
          markup`${statusBadge(run)} ${run.dryRun && badge("plain", "dry run")}<small>${run.error?.code}</small>`,
      },
      {
        title: "Started",
        cell: ({ startedAt, trigger }) => markup`${time(startedAt)}<small>${triggerName(trigger)}</small>`,
      },
      { title: "Rows", cell: ({ steps }) => outcomeBadges(steps) },
      { title: "Duration", kind: "number", cell: duration },
      { title: "API calls", kind: "number", cell: ({ apiCalls }) => withCommas(apiCalls) },
    ],
    paging.total === 0 ? noRuns : "No runs on this page.",
  );
  return markup`<h2 id="runs">Runs</h2>${tabs("Status", filters)}${list}${pager(paging, (page) => href({ status, page }))}`;
}

/** What the run read, as someone who sent it would know it. */
function titleOf({ input, trigger, steps }: Run): string {
  if (input !== undefined)
    return [input.name ?? "Push", input.bytes !== undefined && showBytes(input.bytes)]
      .filter(Boolean)
      .join(", ");
  if (trigger === "retry" || trigger === "undo" || steps.length === 0) return triggerName(trigger);
  const sources = [...new Set(steps.filter(({ missingOf }) => !missingOf).map(({ source }) => source))];
  return sources.length > 2 ? `${sources[0]} and ${sources.length - 1} more` : sources.join(", ");
}
