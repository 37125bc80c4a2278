import { errorsOf } from "../../ledger/outcome.js";
import type { Run } from "../../ledger/run.js";
import type { Cause } from "../../reports/causes.js";
import type { FailureFilter, FoundFailure } from "../find-failures.js";
import type { Paging } from "../paging.js";
import { paths, withQuery } from "../paths.js";
import { causeLabel, causeLink, reason, valueList } from "./failure-parts.js";
import { type Content, markup } from "./html.js";
import type { Page } from "./layout.js";
import { badge, hiddenFields, pager } from "./parts.js";
import { causeHref, retriedNotice, retryButton, trailTo } from "./run.js";

interface FailuresView {
  run: Run;
  retriedBy?: string;
  causes: Cause[];
  filter: FailureFilter;
  failures: FoundFailure[];
  paging: Paging;
}

export function failuresPage({ run, retriedBy, causes, filter, failures, paging }: FailuresView): Page {
  const here = paths.failures(run.id);
  const { q, ...cause } = filter;
  const downloads = run.steps
    .filter(({ name, failed }) => failed > 0 && name === (filter.step ?? name))
    .map(
      ({ name }) =>
        markup`<a class="button" href="${paths.report(run.id, name, "failed")}">Download ${name}.failed.csv</a>`,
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
          <form class="search" action="${here}" role="search" aria-label="Failed rows">${hiddenFields(Object.entries(cause))}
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
  const total = causes.reduce((sum, { count }) => sum + count, 0);
  const entries = causes.map((cause) => {
    const { step, code, field = "", count } = cause;
    const current = step === filter.step && code === filter.code && field === filter.field;
    return causeLink(causeHref(run, cause), current, causeLabel(code, step, field), count);
  });
  const all = causeLink(paths.failures(run.id), filter.code === undefined, "All causes", total);
  return markup`<nav class="card causes" aria-label="Causes">${all}${entries}</nav>`;
}

function failureCard(failure: FoundFailure): Content {
  const { step, key, file, line, outcome } = failure;
  const errors = errorsOf(failure);
  return markup`<article class="card failure">
    <p><span class="strong">${key}</span> <span class="quiet">${step}, ${file && `${file}, `}line ${line}</span>
      ${outcome === "unknown" && badge("warn", "unknown: a retry does not send it")}</p>
    ${errors.map(reason)}${valueList(failure.values, errors)}
  </article>`;
}
