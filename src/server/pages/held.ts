import type { Run } from "../../ledger/run.js";
import type { Preview } from "../../reports/changes.js";
import { changesOf, showChange } from "../../reports/wording.js";
import { paths } from "../paths.js";
import { type Content, markup } from "./html.js";
import { counted, notice, postButton, table } from "./parts.js";

const LONGEST_VALUE = 120;

export const decisionButtons = ({ id }: Run): Content => [
  postButton("Cancel run", `${paths.run(id)}/cancel`, "danger"),
  postButton("Approve and write", `${paths.run(id)}/approve`, "primary"),
];

export function heldNotice({ hold, status, guard }: Run): Content {
  if (hold === undefined) return undefined;
  const limits = markup`<ul>${hold.breaches.map(({ message }) => markup`<li>${message}</li>`)}</ul>`;
  if (status === "held")
    return notice("warn", "Held. Nothing was written.", markup`Below is what the run would do.${limits}`);
  return notice("plain", guard === "approved" ? "Held, and then approved." : "It was held.", limits);
}

export function previewTables(previews: Preview[]): Content {
  const shorten = (text: string): string => text.slice(0, LONGEST_VALUE);
  return previews.map(({ step, outcome, count, examples }) => [
    markup`<h2>${step}: ${counted(count, "row")} would be ${outcome}</h2>`,
    table(
      examples,
      [
        { title: "For example", cell: ({ key, line }) => markup`${key}<small>line ${line}</small>` },
        {
          title: "Changes",
          kind: "message",
          cell: (row) => [
            changesOf(row, true).map((change) => markup`<div>${showChange(change, shorten)}</div>`),
            row.note,
          ],
        },
      ],
      "",
    ),
  ]);
}
