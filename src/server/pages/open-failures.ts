import { countOf } from "../../failures/causes.js";
import { causesFor, type Filter, type OpenFailure, publicId } from "../../failures/find.js";
import { groupBy } from "../../failures/group-by.js";
import type { CountedCause } from "../../failures/list.js";
import type { Expired } from "../../failures/remove.js";
import { errorsOf } from "../../ledger/outcome.js";
import { counted, withCommas } from "../../problems/counts.js";
import type { Paging } from "../paging.js";
import { paths, withQuery } from "../paths.js";
import { causeLabel, causeLink, valueList } from "./failure-parts.js";
import { type Content, markup, unlessReadOnly } from "./html.js";
import type { Page } from "./layout.js";
import { account, titleOf, whyNotCorrectable } from "./open-failure.js";
import { actionForm, hiddenFields, notice, pager, postButton, time } from "./parts.js";

interface OpenFailuresView {
  /** All of them, whatever the filter. */
  causes: CountedCause[];
  filter: Filter;
  failures: OpenFailure[];
  paging: Paging;
  behind: boolean;
  expired: (Expired & { integration: string })[];
  /** "All" means those that had failed by then. */
  seenAt: number;
  /** What the action that led here did. */
  done: { retried?: number; left?: number; dismissed?: number };
}

/** The cards' boxes belong to the form of this id, which stands above them. */
const TICKED = "ticked";

const href = (filter: Filter, page?: number): string => withQuery(paths.openFailures, { ...filter, page });

export function openFailuresPage(view: OpenFailuresView): Page {
  const { causes, filter, failures, paging } = view;
  const { q, ...others } = filter;
  const list = markup`<div class="split">
    ${causeList(causes, filter)}
    <div>
      <form class="search" action="${paths.openFailures}" role="search" aria-label="Open failures">${hiddenFields(Object.entries(others))}
        <input type="search" name="q" value="${q}" placeholder="Key or source value" aria-label="Key or source value">
        <button>Search</button>
      </form>
      ${failures.length > 0 ? [tickedButtons(view), failures.map(card)] : markup`<p class="card empty">No open failure matches.</p>`}
      ${pager(paging, (page) => href(filter, page))}
    </div>
  </div>`;
  return {
    title: "Open failures",
    // A search reads every row.
    refreshSeconds: q === undefined ? 5 : undefined,
    content: markup`
      <div class="heading"><h1>Open failures</h1><div class="actions">${paging.total > 0 && allButtons(view)}</div>
        <p>Rows that are still not loaded, from all runs. One leaves when a retry or newer data has loaded it, or when it is dismissed.</p>
      </div>
      ${notices(view)}
      ${causes.length > 0 ? list : !view.behind && markup`<p class="card empty">There are no open failures.</p>`}`,
  };
}

function notices({ behind, expired, done: { retried, left, dismissed } }: OpenFailuresView): Content {
  const more = left
    ? `${counted(left, "more row")} came from too many runs for one go. Retry again afterwards.`
    : "";
  return [
    behind && notice("warn", "The list is being brought up to date.", "It may lack the latest runs."),
    !!retried &&
      notice(
        "busy",
        `${counted(retried, "row")} queued to be sent again.`,
        `Those that load leave the list. ${more}`,
      ),
    !!dismissed &&
      notice("good", `${counted(dismissed, "failure")} dismissed.`, "Retries leave dismissed rows out."),
    expired.map(({ integration, count, at }) =>
      notice(
        "warn",
        `${counted(count, "open failure")} of ${integration} grew too old to keep.`,
        markup`They were never loaded, and the last went on ${time(at)}. Load what is still needed from the source.
          ${postButton("Noted", paths.dismissExpired, "", { integration })}`,
      ),
    ),
  ];
}

function causeList(causes: CountedCause[], filter: Filter): Content {
  const groups = [...groupBy(causes, ({ integration }) => integration)].map(([integration, own]) => {
    const isChosen = filter.integration === integration;
    // One cause can have failures of several kinds.
    const links = [
      ...groupBy(own, ({ step, code, field }) => JSON.stringify([step, code, field])).values(),
    ].map((same) => {
      const { step, code, field = "" } = same[0] as CountedCause;
      const isCurrent = isChosen && step === filter.step && code === filter.code && field === filter.field;
      return causeLink(
        href({ integration, step, code, field }),
        isCurrent,
        causeLabel(code, step || "the whole run", field),
        countOf(same),
      );
    });
    const name = markup`<span class="strong">${integration}</span>`;
    return markup`<div class="group">${causeLink(href({ integration }), isChosen && filter.code === undefined, name, countOf(own))}${links}</div>`;
  });
  const all = causeLink(
    href({}),
    filter.integration === undefined && filter.code === undefined,
    "All integrations",
    countOf(causes),
  );
  return markup`<nav class="card causes" aria-label="Causes">${all}${groups}</nav>`;
}

function allButtons({ causes, filter, paging, seenAt }: OpenFailuresView): Content {
  const fields = { ...filter, all: "true", before: new Date(seenAt).toISOString() };
  const sendable = countOf(causesFor(causes, filter).filter(({ kind }) => kind === "failed"));
  const retry = filter.q === undefined ? `Retry all ${withCommas(sendable)}` : "Retry all found";
  return [
    sendable > 0 && postButton(retry, paths.retryFailures, "primary", fields),
    postButton(`Dismiss all ${withCommas(paging.total)}`, paths.dismissFailures, "danger", fields),
  ];
}

function tickedButtons({ filter }: OpenFailuresView): Content {
  const controls = markup`${hiddenFields(Object.entries(filter))}<span class="quiet">The ticked rows:</span>
    <button>Retry</button><button class="danger" formaction="${paths.dismissFailures}">Dismiss</button>`;
  return actionForm(paths.retryFailures, controls, { class: "buttons ticked", id: TICKED });
}

function card(open: OpenFailure): Content {
  const { failure } = open;
  const id = publicId(open);
  const page = withQuery(paths.openFailure, { id });
  return markup`<article class="card failure">
    <div class="top">
      ${unlessReadOnly(markup`<input type="checkbox" name="id" value="${id}" form="${TICKED}" aria-label="Tick ${titleOf(open)}">`)}
      <a class="strong" href="${page}">${titleOf(open)}</a>
      ${whyNotCorrectable(open) === undefined && unlessReadOnly(markup`<a class="button" href="${page}">Correct</a>`)}
    </div>
    ${account(open)}${failure && valueList(failure.row.data, errorsOf(failure))}
  </article>`;
}
