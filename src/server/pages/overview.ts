import type { Run } from "../../ledger/run.js";
import type { Activity } from "../activity.js";
import type { Overview } from "../overview.js";
import { paths } from "../paths.js";
import { allowance, strip } from "./charts.js";
import { type Content, markup } from "./html.js";
import type { Page } from "./layout.js";
import {
  badge,
  counted,
  notice,
  outcomeBadges,
  runNowButton,
  scheduleOf,
  statusBadge,
  table,
  time,
} from "./parts.js";

export function overviewPage({
  folder,
  activities,
  recent,
  nextRuns,
  schedulePauses,
  workers,
  paused,
  usage,
}: Overview): Page {
  const list = table(
    folder.integrations,
    [
      {
        title: "Integration",
        cell: ({ name, description }) =>
          markup`<a class="strong" href="${paths.integration(name)}">${name}</a><small>${description}</small>`,
      },
      { title: "Recent runs", cell: ({ name }) => strip(recent.get(name) ?? []) },
      { title: "Last run", cell: ({ name }) => latest(activities.get(name)) },
      { title: "Rows", cell: ({ name }) => outcomeBadges(shownRun(activities.get(name))?.steps ?? []) },
      { title: "Schedule", cell: scheduleOf },
      {
        title: "Next run",
        cell: ({ name }) => (schedulePauses.has(name) ? badge("warn", "paused") : time(nextRuns.get(name))),
      },
      { title: "", kind: "number", cell: (integration) => runNowButton(integration) },
    ],
    "This folder has no integration yet. Make one with loadstone init.",
  );
  return {
    title: "Integrations",
    refreshSeconds: 3,
    content: markup`
      <div class="heading"><h1>Integrations</h1><span class="actions quiet">${counted(workers, "worker")}</span></div>
      ${workers === 0 && notice("warn", "No worker is connected.", "Runs wait until one starts: loadstone worker DIR.")}
      ${paused && notice("warn", "The queue of runs is paused.", markup`Resume it under <a href="${paths.board}">Queues</a>.`)}
      ${folder.broken.map(({ file, message }) => notice("bad", `${file} cannot be used.`, markup`<pre>${message}</pre>`))}
      ${list}${allowance(usage)}`,
  };
}

const shownRun = (activity: Activity | undefined): Run | undefined => activity?.current ?? activity?.last;

function latest(activity: Activity | undefined): Content {
  const run = shownRun(activity);
  if (activity === undefined || run === undefined) return markup`<span class="quiet">Never</span>`;
  const behind = activity.queued - Number(run.status === "queued");
  return markup`<a href="${paths.run(run.id)}">${statusBadge(run)}<small>${time(run.startedAt ?? run.createdAt)}</small></a>
    ${behind > 0 && markup`<small>${counted(behind, "more run")} queued</small>`}`;
}
