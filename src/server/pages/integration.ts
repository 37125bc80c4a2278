import type { Integration } from "../../integration/integration.js";
import { isFinished, type Run } from "../../ledger/run.js";
import { figure } from "../../sources/limits.js";
import type { Paging } from "../find-failures.js";
import { paths, withQuery } from "../paths.js";
import { markup } from "./html.js";
import type { Page } from "./layout.js";
import {
  duration,
  facts,
  notice,
  outcomeBadges,
  pager,
  runLink,
  runNowButton,
  scheduleOf,
  statusBadge,
  table,
  time,
} from "./parts.js";

interface IntegrationView {
  name: string;
  /** Absent when its file is gone or broken. */
  integration?: Integration;
  runs: Run[];
  paging: Paging;
  nextRun?: number;
}

export function integrationPage({ name, integration, runs, paging, nextRun }: IntegrationView): Page {
  const about =
    integration === undefined
      ? notice("warn", "Its file is gone, or cannot be used.", "Its earlier runs are below.")
      : facts({
          Steps: integration.steps.map((step) => step.name).join(", "),
          Schedule: scheduleOf(integration),
          "Next run": time(nextRun),
          "Send rows to": markup`<code>POST ${paths.runs(name)}</code>`,
        });
  const list = table(
    runs,
    [
      { title: "Run", cell: ({ id }) => runLink(id) },
      { title: "Status", cell: (run) => markup`${statusBadge(run)}<small>${run.error?.code}</small>` },
      { title: "Trigger", cell: ({ trigger }) => trigger },
      { title: "Started", cell: ({ startedAt }) => time(startedAt) },
      { title: "Rows", cell: ({ steps }) => outcomeBadges(steps) },
      { title: "Duration", kind: "number", cell: duration },
      { title: "API calls", kind: "number", cell: ({ apiCalls }) => figure(apiCalls) },
    ],
    paging.total === 0 ? "No runs yet." : "No runs on this page.",
  );
  return {
    title: name,
    trail: [["Integrations", "/"]],
    refreshSeconds: runs.every(isFinished) ? 5 : 2,
    content: markup`
      <div class="heading">
        <h1>${name}</h1><div class="actions">${integration && runNowButton(integration, "primary")}</div>
        ${integration?.description && markup`<p>${integration.description}</p>`}
      </div>
      ${about}<h2>Runs</h2>${list}
      ${pager(paging, (page) => withQuery(paths.integration(name), { page }))}`,
  };
}
