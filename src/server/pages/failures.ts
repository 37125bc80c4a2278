import type { Data } from "../../formula/data.js";
import type { Run } from "../../ledger/run.js";
import type { RowError } from "../../problems/error.js";
import type { Cause } from "../../reports/causes.js";
import { figure } from "../../sources/limits.js";
import type { FailureFilter, FoundFailure, Paging } from "../find-failures.js";
import { paths, withQuery } from "../paths.js";
import { type Content, markup } from "./html.js";
import type { Page } from "./layout.js";
import { badge, none, pager } from "./parts.js";
import { causeHref, retriedNotice, retryButton, trailTo } from "./run.js";

interface FailuresView {
  run: Run;
  retriedBy?: string;
  causes: Cause[];
  filter: FailureFilter;
  failures: FoundFailure[];
  paging: Paging;
}

/** A page of wide rows must stay light. The JSON of the same address has everything. */
const MOST_VALUES = 60;
const LONGEST_VALUE = 300;

export function failuresPage({ run, retriedBy, causes, filter, failures, paging }: FailuresView): Page {
  const here = paths.failures(run.id);
  const { q, ...cause } = filter;
  const downloads = run.steps
    .filter(({ name, failed }) => failed > 0 && name === (filter.step ?? name))
    .map(
      ({ name }) =>
        markup`<a class="button" href="${paths.report(run.id, name, "failed")}">Download ${name}.failed.csv</a>`,
    );
  const hidden = Object.entries(cause).map(
    ([name, value]) => value !== undefined && markup`<input type="hidden" name="${name}" value="${value}">`,
  );
  return {
    title: `Failed rows of ${run.id}`,
    trail: [...trailTo(run), [run.id, paths.run(run.id)]],
    content: markup`
      <div class="heading"><h1>Failed rows</h1><div class="actions">${downloads}${retryButton(run, retriedBy)}</div></div>
      ${retriedNotice(retriedBy)}
      <div class="split">
        ${causeList(run, causes, filter)}
        <div>
          <form class="search" action="${here}" role="search">${hidden}
            <input type="search" name="q" value="${q}" placeholder="Key or source value" aria-label="Key or source value">
            <button>Search</button>
          </form>
          ${failures.length > 0 ? failures.map(failureCard) : markup`<p class="card empty">No failed row matches.</p>`}
          ${pager(paging, (page) => withQuery(here, { ...filter, page }))}
        </div>
      </div>`,
  };
}

function causeList(run: Run, causes: Cause[], filter: FailureFilter): Content {
  const entry = (href: string, current: boolean, label: Content, count: number): Content =>
    markup`<a href="${href}" aria-current="${String(current)}"><span>${label}</span><b>${figure(count)}</b></a>`;
  const total = causes.reduce((sum, { count }) => sum + count, 0);
  const entries = causes.map((cause) => {
    const { step, code, field = "", count } = cause;
    const current = step === filter.step && code === filter.code && field === filter.field;
    const label = markup`<code>${code.split(/(?<=_)/).map((word) => markup`${word}<wbr>`)}</code><small>${step}${field && ` · ${field}`}</small>`;
    return entry(causeHref(run, cause), current, label, count);
  });
  const all = entry(paths.failures(run.id), filter.code === undefined, "All causes", total);
  return markup`<nav class="card causes" aria-label="Causes">${all}${entries}</nav>`;
}

function failureCard(failure: FoundFailure): Content {
  const { step, key, file, line, outcome, error, otherErrors = [] } = failure;
  const errors = [error, ...otherErrors];
  const reason = ({ code, field, message }: RowError): Content =>
    markup`<p>${badge("bad", code)} ${field && markup`<span class="strong">${field}:</span>`} ${message}</p>`;
  const cells = [...flatten(failure.values, "")];
  const values = cells.slice(0, MOST_VALUES).map(([name, text]) => {
    const shown = text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE)}…` : text;
    const culprit = errors.some(({ value }) => value === text);
    return markup`<div><dt>${name}</dt><dd class="${culprit && "culprit"}">${shown || none}</dd></div>`;
  });
  return markup`<article class="card failure">
    <p><span class="strong">${key}</span> <span class="quiet">${step}, ${file && `${file}, `}line ${line}</span>
      ${outcome === "unknown" && badge("warn", "unknown: a retry does not send it")}</p>
    ${errors.map(reason)}
    <dl class="values">${values}</dl>
    ${cells.length > MOST_VALUES && markup`<small>and ${figure(cells.length - MOST_VALUES)} more values</small>`}
  </article>`;
}

/** Nested values under their dotted paths. */
function* flatten(data: Data, path: string): Generator<[name: string, text: string]> {
  if (data === null || typeof data !== "object") {
    yield [path, String(data ?? "")];
    return;
  }
  for (const [name, value] of Object.entries<Data>(data as Record<string, Data>)) {
    const typed = /^\$(number|date|datetime)$/.test(name);
    let inner = path === "" ? name : `${path}.${name}`;
    if (Array.isArray(data)) inner = `${path}[${Number(name) + 1}]`;
    yield* flatten(value, typed ? path : inner);
  }
}
