import type { RecordQuery } from "../../history/find-rows.js";
import { counted } from "../../problems/counts.js";
import { paths, withQuery } from "../paths.js";
import type { RecordEntry, RecordHistory } from "../record.js";
import { type Content, markup } from "./html.js";
import type { Page } from "./layout.js";
import { oldAndNew } from "./old-and-new.js";
import { badge, notice, OUTCOME_TONES, runLink, time } from "./parts.js";

/** The JSON of the same address has everything. */
const MOST_EVENTS = 1000;
const MOST_NOTICES = 10;

/** Rows that meant one record, newest first. */
type Rows = [RecordEntry, ...RecordEntry[]];

export function historyPage(
  { text: query, object }: RecordQuery,
  { entries, hasOlder }: RecordHistory,
): Page {
  const records = byRecord(entries.toReversed());
  const nothing = markup`<div class="card empty"><p class="strong">No run that is still kept has a row with this key or Id.</p>
    <p>Give the whole key. For a row that failed before its key was known, <a href="${withQuery(paths.openFailures, { q: query })}">search the open failures</a>.</p></div>`;
  const older = markup`<p class="more">These are its latest runs.
    <a href="${withQuery(paths.records, { q: query, object, all: "true" })}">Show the whole history</a></p>`;
  return {
    title: query === "" ? "Records" : `Record ${query}`,
    content: markup`
      <div class="heading"><h1>A record's history</h1></div>
      <form class="search" role="search" aria-label="History" action="${paths.records}">
        <input type="search" name="q" value="${query}" aria-label="Key or Id" placeholder="Key or Id" required>
        <button class="primary">Search</button>
      </form>
      ${query !== "" && (records.length > 0 ? records.map(recordCard) : nothing)}
      ${hasOlder && older}`,
  };
}

/** A row that reached no record stands with the newest record that has its key. */
function byRecord(newestFirst: RecordEntry[]): Rows[] {
  const scopeOf = ({ org, object, integration, step }: RecordEntry): string =>
    `${org} ${object ?? `${integration} ${step}`}`;
  const keyOf = (entry: RecordEntry): string => `${scopeOf(entry)} ${entry.key?.toLowerCase()}`;
  const ids = new Map<string, string>();
  for (const entry of newestFirst.toReversed()) if (entry.id !== undefined) ids.set(keyOf(entry), entry.id);

  const records = new Map<string, Rows>();
  for (const entry of newestFirst) {
    const id = entry.id ?? ids.get(keyOf(entry));
    const name = id === undefined ? keyOf(entry) : `${scopeOf(entry)} ${id}`;
    const rows = records.get(name);
    if (rows === undefined) records.set(name, [entry]);
    else rows.push(entry);
  }
  return [...records.values()];
}

function recordCard(rows: Rows): Content {
  const [{ object, step, key }] = rows;
  const saved = rows.find(({ id }) => id !== undefined);
  const url = saved?.url;
  const events = withRepeatsFolded(rows);
  const more = events.length - MOST_EVENTS;
  return markup`<section class="card record">
    <div class="record-head">
      <div><h2>${object ?? step} ${key}</h2><small>${saved?.id ?? (object && "None of these runs has saved it.")}</small></div>
      ${url !== undefined && markup`<a class="button" href="${url}" target="_blank" rel="noreferrer">Open in Salesforce</a>`}
    </div>
    ${openNotices(rows)}
    <ol class="events">${events.slice(0, MOST_EVENTS).map(event)}</ol>
    ${more > 0 && markup`<p class="empty">And ${counted(more, "older event")}.</p>`}
  </section>`;
}

function openNotices(rows: Rows): Content {
  const open = rows.filter(({ openFailure }) => openFailure !== undefined).slice(0, MOST_NOTICES);
  return open.map(({ openFailure: id, source, line }) =>
    notice(
      "bad",
      "Still not loaded:",
      markup`${source}, line ${line}. <a class="tight" href="${withQuery(paths.openFailure, { id })}">Put it right</a>`,
    ),
  );
}

/** A nightly load leaves most records unchanged, night after night. */
function withRepeatsFolded(rows: Rows): Rows[] {
  const events: Rows[] = [];
  for (const row of rows) {
    const last = events.at(-1);
    const repeats = last?.[0].outcome === "unchanged" && last[0].integration === row.integration;
    if (repeats && row.outcome === "unchanged") last.push(row);
    else events.push([row]);
  }
  return events;
}

function event([entry, ...repeats]: Rows): Content {
  const { at, runId, integration, step, source, line, outcome, changes, errors = [], note } = entry;
  const first = repeats.at(-1);
  const isUndo = entry.trigger === "undo";
  const reasons = errors.map(
    ({ code, field, message }) =>
      markup`<p>${field && markup`<span class="strong">${field}:</span> `}${message} <code class="quiet">${code}</code></p>`,
  );
  return markup`<li>
    <div>${badge(OUTCOME_TONES[outcome], outcome)}<small>${time(Date.parse(at))}</small></div>
    <div>
      <div class="quiet">${integration} · ${step} · ${isUndo && "undo of "}${source}, line ${line} · ${runLink(runId)}</div>
      ${first && markup`<p>Unchanged ${counted(repeats.length + 1, "time")} since ${time(Date.parse(first.at))}.</p>`}
      ${changes.length > 0 && markup`<div class="changes">${changes.map((change) => oldAndNew(change.field, change))}</div>`}
      ${reasons}${errors.length > 0 && !isUndo && markup`<small>${entry.openFailure ? "Still" : "No longer"} an open failure.</small>`}${note && markup`<p>${note}</p>`}
    </div>
  </li>`;
}
