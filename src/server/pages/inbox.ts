import type { Integration } from "../../integration/integration.js";
import { withCommas } from "../../problems/counts.js";
import type { Inbox, InboxContents, ListedFile, Listing } from "../../queue/inbox-contents.js";
import { type Content, markup } from "./html.js";
import type { Page } from "./layout.js";
import { type Column, facts, notice, showBytes, table, time } from "./parts.js";
import { trailTo } from "./run.js";

export function inboxPage({ name }: Integration, contents: InboxContents): Page {
  const { inboxes, waiting, unmatched, failed } = contents;
  const lists = markup`
    <div class="inboxes">${inboxes.map(about)}</div>
    <h2>Waiting</h2>
    ${fileTable(waiting, "No file is waiting.", { title: "For the steps", cell: ({ steps }) => steps.join(", ") })}
    <h2>Files that match nothing</h2>
    ${fileTable(unmatched, "No other file is in the folder.", { title: "Why it stays", kind: "message", cell: whyItStays })}
    ${
      failed.total > 0 &&
      markup`<h2>Files that could not be read</h2>
        ${fileTable(failed, "", { title: "What to do", kind: "message", cell: () => "Its failed run says why. Mend it, and drop it again." })}`
    }`;
  return {
    title: `Inbox of ${name}`,
    trail: trailTo({ integration: name }),
    refreshSeconds: inboxes.length > 0 ? 10 : undefined,
    content: markup`
      <div class="heading"><h1>Inbox</h1><p>Each file that matches is loaded once it has stopped changing, and then moves to the archive.</p></div>
      ${inboxes.length > 0 ? lists : markup`<p class="card empty">No step of ${name} has an inbox.</p>`}`,
  };
}

function about({ steps, pattern, folder, exists, archive }: Inbox): Content {
  return [
    !exists &&
      notice(
        "bad",
        "The folder is not there.",
        markup`Create or mount <code>${folder}</code> on the server.`,
      ),
    facts({
      Folder: markup`<code>${folder}</code>`,
      Takes: markup`<code>${pattern}</code>`,
      "For the steps": steps.join(", "),
      Archive: markup`<code>${archive}</code>`,
    }),
  ];
}

const whyItStays = ({ temporary }: ListedFile & { temporary: boolean }): string =>
  temporary
    ? "It has the name of a temporary file. If it is whole, rename it."
    : "Its name fits no pattern. Rename it to have it loaded.";

function fileTable<File extends ListedFile>(
  { total, files }: Listing<File>,
  whenEmpty: string,
  last: Column<File>,
): Content {
  const columns: Column<File>[] = [
    { title: "File", kind: "message", cell: ({ name }) => markup`<span class="strong">${name}</span>` },
    { title: "Size", kind: "number", cell: ({ size }) => showBytes(size) },
    { title: "Modified", cell: ({ modifiedAt }) => time(modifiedAt) },
    last,
  ];
  const more = total - files.length;
  return [table(files, columns, whenEmpty), more > 0 && markup`<small>and ${withCommas(more)} more</small>`];
}
