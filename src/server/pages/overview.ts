import type { Integration } from "../../integration/integration.js";
import { counted } from "../../problems/counts.js";
import type { Activity } from "../activity.js";
import type { Overview } from "../overview.js";
import { paths } from "../paths.js";
import { allowance, strip } from "./charts.js";
import { type Concern, concernsOf, notLoaded } from "./concerns.js";
import { type Content, markup } from "./html.js";
import type { Page } from "./layout.js";
import { badge, none, notice, runNowButton, statusBadge, table, time, type Tone } from "./parts.js";

interface Line {
  name: string;
  /** Absent when its file is gone or broken. */
  integration?: Integration;
  activity?: Activity;
  concerns: Concern[];
}

export function overviewPage(overview: Overview): Page {
  const { folder, nextRuns, pauses, workers, paused, usage } = overview;
  const lines = linesOf(overview);
  const list = table(
    lines,
    [
      {
        title: "Integration",
        cell: ({ name, integration }) =>
          markup`<a class="strong path" href="${paths.integration(name)}">${name}</a><small>${integration?.description}</small>`,
      },
      { title: "State", cell: state },
      { title: "Recent runs", cell: ({ activity }) => strip(activity?.recent ?? []) || none },
      { title: "Last run", cell: ({ activity }) => latest(activity) },
      {
        title: "Next run",
        cell: ({ name }) => (pauses.has(name) ? badge("warn", "paused") : time(nextRuns.get(name))),
      },
      { title: "", kind: "number", cell: ({ integration }) => integration && runNowButton(integration) },
    ],
    "This folder has no integration yet. Make one with loadstone init.",
  );
  return {
    title: "Integrations",
    refreshSeconds: 3,
    content: markup`
      ${verdict(overview, lines)}
      ${workers === 0 && notice("warn", "No worker is connected.", "Runs wait until one starts: loadstone worker DIR.")}
      ${paused && notice("warn", "The queue of runs is paused.", markup`Resume it under <a href="${paths.board}">Queues</a>.`)}
      <div id="broken">${folder.broken.map(({ file, message }) => notice("bad", `${file} cannot be used.`, markup`<pre>${message}</pre>`))}</div>
      <div class="trend-head"><h2>Integrations</h2><span class="quiet">${counted(workers, "worker")}</span></div>
      <div class="integrations">${list}</div>${allowance(usage)}`,
  };
}

/** Those that need attention come first. One whose file is gone stays for as long as it does. */
function linesOf({ folder, health, activities, pauses, inboxes }: Overview): Line[] {
  const unwell = [...health].filter(([, { state }]) => state !== "well").map(([name]) => name);
  const lines = [...new Set([...folder.integrations.map(({ name }) => name), ...unwell])].map(
    (name): Line => {
      const activity = activities.get(name);
      const standing = {
        health: health.get(name),
        current: activity?.current,
        pause: pauses.get(name),
        inbox: inboxes.get(name),
      };
      const integration = folder.integrations.find((candidate) => candidate.name === name);
      return { name, integration, activity, concerns: concernsOf(name, standing) };
    },
  );
  const rank = ({ concerns: [worst] }: Line): number => ["bad", "warn", undefined].indexOf(worst?.tone);
  return lines.sort((a, b) => rank(a) - rank(b));
}

function verdict({ folder, health, pauses, workers, paused }: Overview, lines: Line[]): Content {
  const troubled = lines.filter(({ concerns }) => concerns.length > 0);
  const all = [...health.values()];
  if (troubled.length + folder.broken.length === 0 && workers > 0 && !paused)
    return all.some(({ behind }) => behind)
      ? banner("plain", "Still looking", "The list of open failures is being brought up to date.")
      : banner("good", "All is well", "No failure is open, and no run waits for approval.");

  const rows = all.reduce((sum, { openFailures }) => sum + openFailures, 0);
  const failed = all.reduce((sum, { failedRuns }) => sum + failedRuns, 0);
  const held = all.flatMap((one) => one.held).length;
  const schedules = lines.filter(({ name }) => pauses.has(name)).length;
  const totals = [
    rows > 0 && markup`<a href="${paths.openFailures}">${notLoaded(rows)}</a>. `,
    failed > 0 && markup`<a href="${paths.openFailures}">${counted(failed, "run")} failed</a>. `,
    held > 0 && `${counted(held, "run")} held for approval. `,
    folder.broken.length > 0 && `${counted(folder.broken.length, "file")} cannot be used. `,
    schedules > 0 && `${counted(schedules, "schedule")} paused. `,
    (workers === 0 || paused) && "No run can start.",
  ];
  const isBad = folder.broken.length > 0 || troubled[0]?.concerns[0]?.tone === "bad";
  const who = troubled.length === 0 ? "The service" : counted(troubled.length, "integration");
  return banner(isBad ? "bad" : "warn", `${who} ${troubled.length > 1 ? "need" : "needs"} attention`, totals);
}

function banner(tone: Tone, title: string, detail: Content): Content {
  const sign = tone === "good" ? "M9 15.5l4 4 8-9" : "M15 8.5v8M15 21.5v.1";
  return markup`<div class="card verdict ${tone}">
    <svg viewBox="0 0 30 30" aria-hidden="true"><circle cx="15" cy="15" r="15"/><path d="${sign}"/></svg>
    <div><h1>${title}</h1><p>${detail}</p></div>
  </div>`;
}

function state({ concerns, activity }: Line): Content {
  const items = concerns.map(
    ({ tone, text, href, detail }) =>
      markup`<li class="${tone}"><a href="${href}">${text}</a><small>${detail}</small></li>`,
  );
  const well = activity?.last
    ? markup`<li class="good">No open failures</li>`
    : markup`<li class="plain">No run has ended yet</li>`;
  return markup`<ul class="state">${items.length > 0 ? items : well}</ul>`;
}

function latest(activity: Activity | undefined): Content {
  const run = activity?.current ?? activity?.last;
  if (activity === undefined || run === undefined) return markup`<span class="quiet">Never</span>`;
  const behind = activity.queued - Number(run.status === "queued");
  return markup`<a href="${paths.run(run.id)}">${statusBadge(run)}${run.dryRun && " dry run"}<small>${time(run.startedAt ?? run.createdAt)}</small></a>
    ${behind > 0 && markup`<small>${counted(behind, "more run")} queued</small>`}`;
}
