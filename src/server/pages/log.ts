import { withCommas } from "../../problems/counts.js";
import { KEPT_ENTRIES, LOG_KINDS, type LogEntry, type LogKind } from "../action-log.js";
import type { Paging } from "../paging.js";
import { paths, withQuery } from "../paths.js";
import { type Content, markup } from "./html.js";
import type { Page } from "./layout.js";
import { badge, pager, table, tabs, time } from "./parts.js";

const TITLES: Record<LogKind, string> = { actions: "Actions", pushes: "Pushes", logins: "Failed logins" };

export function logPage(kind: LogKind, entries: LogEntry[], paging: Paging): Page {
  const nobody = kind === "logins" ? "No user of this server" : "No login";
  const list = table(
    entries,
    [
      {
        title: "What",
        cell: ({ action, detail, path }) =>
          markup`<span class="strong">${action}</span> ${detail}<small class="path">${path}</small>`,
      },
      {
        title: "Who",
        cell: ({ user, address }) =>
          markup`${user ?? markup`<span class="quiet">${nobody}</span>`}<small>${address}</small>`,
      },
      { title: "When", cell: ({ at }) => time(Date.parse(at)) },
      { title: "Answer", cell: answer },
    ],
    "Nothing has been logged here.",
  );
  const kinds = LOG_KINDS.map((other) => ({
    text: TITLES[other],
    href: withQuery(paths.log, { kind: other }),
    isCurrent: other === kind,
  }));
  return {
    title: "Log",
    content: markup`
      <div class="heading"><h1>Log</h1><p>Who did what through this service. Each list keeps its newest ${withCommas(KEPT_ENTRIES)} entries.</p></div>
      ${tabs("Lists", kinds)}${list}${pager(paging, (page) => withQuery(paths.log, { kind, page }))}`,
  };
}

function answer({ status, result }: LogEntry): Content {
  if (status >= 500) return badge("bad", `failed (${status})`);
  if (status >= 400) return badge("warn", `refused (${status})`);
  return [
    badge("good", "accepted"),
    result?.startsWith("/runs/") && markup` <a href="${result}">Open run</a>`,
  ];
}
