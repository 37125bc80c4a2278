import type { Integration } from "../../integration/integration.js";
import { isFinished, type Run } from "../../ledger/run.js";
import { inboxesOf } from "../../queue/inbox-contents.js";
import type { SchedulePause } from "../../queue/schedule-pause.js";
import type { UsageReading } from "../../queue/usage.js";
import type { Health } from "../health.js";
import { paths } from "../paths.js";
import type { TrendPoint } from "../trends.js";
import { allowance, charts, strip } from "./charts.js";
import { concernsOf } from "./concerns.js";
import { type Content, markup, unlessReadOnly } from "./html.js";
import type { Page } from "./layout.js";
import { facts, notice, runNowButton, scheduleOf, time } from "./parts.js";
import { type RunList, runList } from "./run-list.js";
import { pauseButton, pauseNotice } from "./schedule.js";

interface IntegrationView {
  name: string;
  /** Absent when its file is gone or broken. */
  integration?: Integration;
  /** Newest first, whatever the list shows. */
  recent: Run[];
  trend: TrendPoint[];
  usage?: UsageReading;
  list: RunList;
  nextRun?: number;
  pause?: SchedulePause;
  health?: Health;
}

export function integrationPage(view: IntegrationView): Page {
  const { name, integration, recent, trend, usage, list, nextRun, pause, health } = view;
  const about =
    integration === undefined
      ? health?.brokenFile === undefined && notice("warn", "Its file is gone.", "Its earlier runs are below.")
      : facts({
          Steps: integration.steps.map((step) => step.name).join(", "),
          ...(integration.schedule && { Schedule: scheduleOf(integration), "Next run": time(nextRun) }),
          "Send rows to": markup`<code>POST ${paths.runs(name)}</code>`,
        });
  const current = recent.find((run) => !isFinished(run));
  const concerns = concernsOf(name, { health, current }).map(({ tone, text, href, detail }) =>
    notice(tone, `${text}.`, markup`${detail} <a href="${href}">Show</a>`),
  );
  const trends = markup`<div class="trend-head"><h2>Recent runs</h2>${strip(recent)}</div>${charts(trend)}${allowance(usage)}`;
  return {
    title: name,
    trail: [["Integrations", "/"]],
    refreshSeconds: current === undefined ? 5 : 2,
    content: markup`
      <div class="heading">
        <h1>${name}</h1>
        <div class="actions">
          ${integration && subpages(integration)}${pauseButton(name, view)}${integration && runNowButton(integration, "primary")}
        </div>
        ${integration?.description && markup`<p>${integration.description}</p>`}
      </div>
      ${concerns}${pauseNotice(pause)}${about}${trend.length > 0 && trends}${runList(name, list)}`,
  };
}

function subpages(integration: Integration): Content {
  const { name } = integration;
  const link = (text: string, href: string): Content => markup`<a class="button" href="${href}">${text}</a>`;
  return [
    link("Mapping", paths.mapping(name)),
    inboxesOf(integration).length > 0 && link("Inbox", paths.inbox(name)),
    unlessReadOnly(link("Upload a file", paths.upload(name))),
  ];
}
