import type { Integration } from "../../integration/integration.js";
import { addCounts, type Counts, type OutcomeName, OUTCOMES } from "../../ledger/outcome.js";
import type { Run, RunStatus } from "../../ledger/run.js";
import { counted, withCommas } from "../../problems/counts.js";
import { unattendedSteps } from "../../queue/accept.js";
import type { Paging } from "../paging.js";
import { paths } from "../paths.js";
import { type Content, type Markup, markup, unlessReadOnly } from "./html.js";

export type Tone = "good" | "warn" | "bad" | "busy" | "plain";

export const STATUS_TONES: Record<RunStatus, Tone> = {
  queued: "plain",
  running: "busy",
  paused: "warn",
  interrupted: "warn",
  held: "warn",
  succeeded: "good",
  partial: "warn",
  failed: "bad",
  cancelled: "plain",
};

export const badge = (tone: Tone, text: string): Markup => markup`<span class="badge ${tone}">${text}</span>`;

export const statusBadge = ({ status }: Run): Markup => badge(STATUS_TONES[status], status);

export const notice = (tone: Tone, title: string, detail?: Content): Markup =>
  markup`<div class="notice ${tone}"><strong>${title}</strong> ${detail}</div>`;

export const none = markup`<span class="quiet none">–</span>`;

/** A page must stay light. The JSON and the results file have whole values. */
export const shortened = (text: string, longest = 300): string =>
  text.length > longest ? `${text.slice(0, longest)}…` : text;

export const OUTCOME_TONES: Record<OutcomeName, Tone> = {
  created: "good",
  updated: "good",
  deleted: "good",
  sent: "good",
  unchanged: "plain",
  skipped: "plain",
  merged: "plain",
  failed: "bad",
  unknown: "warn",
};

export function outcomeBadges(counts: Counts[]): Content {
  const sum = addCounts(counts);
  const badges = OUTCOMES.filter((name) => sum[name] > 0).map((name) => [
    badge(OUTCOME_TONES[name], `${withCommas(sum[name])} ${name}`),
    " ",
  ]);
  return badges.length > 0 ? badges : none;
}

export const utcTime = (at: number): string =>
  `${new Date(at).toISOString().slice(0, 19).replace("T", " ")} UTC`;

export function time(at: number | undefined): Markup {
  if (at === undefined) return none;
  const iso = new Date(at).toISOString();
  const utc = utcTime(at);
  return markup`<time datetime="${iso}" title="${utc}">${utc}</time>`;
}

export function duration({ startedAt, finishedAt = Date.now() }: Run): Content {
  return startedAt === undefined ? none : showSeconds(Math.max(finishedAt - startedAt, 0) / 1000);
}

export function showBytes(bytes: number): string {
  if (bytes < 1000) return counted(bytes, "byte");
  return bytes < 999_950 ? `${(bytes / 1000).toFixed(1)} KB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

export function showSeconds(seconds: number): string {
  if (seconds < 60) return `${seconds.toFixed(1)} s`;
  const minutes = Math.floor(seconds / 60);
  return minutes < 60
    ? `${minutes} min ${Math.floor(seconds % 60)} s`
    : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export const runLink = (id: string): Markup => markup`<a class="tight" href="${paths.run(id)}">${id}</a>`;

/** Every form that changes something is made here, and is left out for a read-only login. */
export function actionForm(
  action: string,
  controls: Content,
  options: { class?: string; hasFile?: boolean; id?: string } = {},
): Markup {
  const encoding = options.hasFile ? "multipart/form-data" : "application/x-www-form-urlencoded";
  return unlessReadOnly(
    markup`<form method="post" action="${action}" enctype="${encoding}" class="${options.class}"${options.id && markup` id="${options.id}"`}>${controls}</form>`,
  );
}

export const hiddenFields = (fields: [name: string, value: string | undefined][]): Content =>
  fields.map(
    ([name, value]) => value !== undefined && markup`<input type="hidden" name="${name}" value="${value}">`,
  );

export const postButton = (
  text: string,
  action: string,
  kind: "" | "primary" | "danger" = "",
  fields: Record<string, string | undefined> = {},
): Markup =>
  actionForm(action, markup`${hiddenFields(Object.entries(fields))}<button class="${kind}">${text}</button>`);

/** An integration that is only ever sent its rows has nothing to run from. */
export const runNowButton = (integration: Integration, kind?: "primary"): Content =>
  unattendedSteps(integration) !== undefined && postButton("Run now", paths.runs(integration.name), kind);

export const scheduleOf = ({ schedule, timezone }: Integration): Markup =>
  schedule === undefined ? none : markup`<code class="tight">${schedule}</code><small>${timezone}</small>`;

export const facts = (entries: Record<string, Content>): Markup =>
  markup`<dl class="card facts">${Object.entries(entries).map(([name, value]) => markup`<div><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>`;

export interface Column<Item> {
  title: string;
  kind?: "number" | "message";
  cell(item: Item, at: number): Content;
}

/** On a phone each row becomes a block, headed by its first cell, with the column titles as labels. */
export function table<Item>(items: Item[], columns: Column<Item>[], whenEmpty: string): Markup {
  if (items.length === 0) return markup`<p class="card empty">${whenEmpty}</p>`;
  const head = columns.map(({ title, kind }) =>
    title === "" ? markup`<td></td>` : markup`<th scope="col" class="${kind}">${title}</th>`,
  );
  const rows = items.map(
    (item, at) =>
      markup`<tr>${columns.map((column) => markup`<td class="${column.kind}" data-label="${column.title}">${column.cell(item, at)}</td>`)}</tr>`,
  );
  return markup`<div class="card"><table><thead><tr>${head}</tr></thead><tbody>${rows}</tbody></table></div>`;
}

/** Links to the views of one list. */
export const tabs = (label: string, views: { text: string; href: string; isCurrent: boolean }[]): Markup =>
  markup`<nav class="tabs" aria-label="${label}">${views.map(({ text, href, isCurrent }) => markup`<a href="${href}" aria-current="${String(isCurrent)}">${text}</a>`)}</nav>`;

export function pager({ page, size, total }: Paging, href: (page: number) => string): Content {
  const last = Math.ceil(total / size);
  if (total === 0 || (last === 1 && page === 1)) return undefined;
  const range = `${withCommas((page - 1) * size + 1)} to ${withCommas(Math.min(page * size, total))} of ${withCommas(total)}`;
  return markup`<nav class="pager" aria-label="Pages"><span>${page <= last && range}</span>
    ${page > 1 && markup`<a class="button" href="${href(Math.min(page - 1, last))}">Previous</a>`}
    ${page < last && markup`<a class="button" href="${href(page + 1)}">Next</a>`}</nav>`;
}
