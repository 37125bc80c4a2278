import type { HistoryEntry } from "../../history/entry.js";
import { showChange, showError } from "../../reports/wording.js";
import { paths } from "../paths.js";
import { type Content, markup } from "./html.js";
import type { Page } from "./layout.js";
import { badge, runLink, table, time } from "./parts.js";

export function historyPage(query: string, entries: HistoryEntry[]): Page {
  return {
    title: "Records",
    content: markup`
      <div class="heading"><h1>A record's history</h1></div>
      <form class="search" role="search" action="${paths.records}">
        <input type="search" name="q" value="${query}" aria-label="Key or Id" placeholder="Key or Id" required>
        <button class="primary">Search</button>
      </form>
      ${query !== "" && historyTable(entries)}`,
  };
}

function historyTable(entries: HistoryEntry[]): Content {
  return table(
    entries,
    [
      {
        title: "Run",
        cell: ({ at, runId }) => markup`${time(Date.parse(at))}<small>${runLink(runId)}</small>`,
      },
      { title: "Record", cell: ({ object, key, id }) => markup`${object} ${key}<small>${id}</small>` },
      {
        title: "Row",
        cell: ({ integration, step, source, line }) =>
          markup`${integration} · ${step}<small>${source}, line ${line}</small>`,
      },
      { title: "Outcome", cell: ({ outcome, errors }) => badge(errors ? "bad" : "plain", outcome) },
      { title: "What happened", kind: "message", cell: details },
    ],
    "No run that is still kept has a row with this key or Id.",
  );
}

function details({ changes, errors = [], note }: HistoryEntry): Content {
  const lines = [
    ...changes.map((change) => showChange(change)),
    ...errors.map((error) => `${error.code}: ${showError(error)}`),
  ];
  return [lines.map((line) => markup`<div>${line}</div>`), note];
}
