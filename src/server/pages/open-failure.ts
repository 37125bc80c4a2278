import type { Cause, Kind } from "../../failures/entry.js";
import { type OpenFailure, publicId } from "../../failures/find.js";
import { errorsOf, type Failure } from "../../ledger/outcome.js";
import { counted } from "../../problems/counts.js";
import { cellsOf, type NamedCell } from "../../rows/cells.js";
import { VALUE_FIELD } from "../failure-request.js";
import { paths, withQuery } from "../paths.js";
import { isCulprit, reason, valueList } from "./failure-parts.js";
import { type Content, markup } from "./html.js";
import type { Page } from "./layout.js";
import { actionForm, hiddenFields, postButton, runLink, time } from "./parts.js";

const NOT_SENDABLE: Record<Kind, string | undefined> = {
  failed: undefined,
  unknown:
    "This row may have arrived, so no retry sends it. Look for it in the org, load it if it is not there, and dismiss it.",
  missing:
    "The source no longer has this record, and may have it again by now. Mend the cause and run the integration.",
  undone: "The load that had this row has been undone, so no retry sends it. Load it again, or dismiss it.",
  run: "This run left no rows to retry. Mend the cause, and then run the integration or send the file again.",
};

export const whyNotSendable = (cause: Cause | undefined): string | undefined =>
  cause && NOT_SENDABLE[cause.kind];

export function whyNotCorrectable({ cause, failure }: OpenFailure): string | undefined {
  const isUnreadable = failure?.row.error !== undefined;
  return (
    whyNotSendable(cause) ??
    (isUnreadable
      ? "This row could not be read as a whole. Correct it in its file, and load that."
      : undefined)
  );
}

export const titleOf = ({ failure }: OpenFailure): string =>
  failure === undefined ? "The whole run" : (failure.key ?? `Line ${failure.line}`);

/** Where the row comes from, and why it failed. */
export function account({ cause, entry, run, failure }: OpenFailure): Content {
  const source = failure?.file ?? run.steps.find(({ name }) => name === cause.step)?.source;
  const place = [
    cause.integration,
    cause.step && `step ${cause.step}`,
    failure && `${source}, line ${failure.line}`,
  ]
    .filter(Boolean)
    .join(" · ");
  const advice = [failure?.row.corrected, whyNotSendable(cause)].filter(Boolean).join(" ");
  return markup`<p class="quiet origin"><span>${place}</span> <span>Run ${runLink(run.id)}</span> ${time(run.finishedAt)}
      ${entry.times > 1 && markup`<span class="strong">Failed in ${counted(entry.times, "run")}</span>`}</p>
    ${failure === undefined ? run.error && reason(run.error) : errorsOf(failure).map(reason)}
    ${advice && markup`<p class="quiet">${advice}</p>`}`;
}

export function openFailurePage(open: OpenFailure): Page {
  const { cause, failure } = open;
  const id = publicId(open);
  const history =
    failure?.key !== undefined && withQuery(paths.records, { q: failure.key, object: cause.object });
  const obstacle = whyNotCorrectable(open);
  const isSendable = whyNotSendable(cause) === undefined;
  return {
    title: titleOf(open),
    trail: [
      ["Open failures", paths.openFailures],
      [cause.integration, withQuery(paths.openFailures, { integration: cause.integration })],
    ],
    content: markup`
      <div class="heading"><h1>${titleOf(open)}</h1><div class="actions">
        ${history && markup`<a class="button" href="${history}">History</a>`}
        ${isSendable && obstacle !== undefined && postButton("Retry", paths.retryFailures, "", { id })}
        ${postButton("Dismiss", paths.dismissFailures, "danger", { id })}
      </div></div>
      <article class="card failure">${account(open)}
        ${isSendable && obstacle !== undefined && markup`<p class="quiet">${obstacle}</p>`}
        ${failure && valueList(failure.row.data, errorsOf(failure))}
      </article>
      ${failure && obstacle === undefined && correctionForm(id, failure)}`,
  };
}

function correctionForm(id: string, failure: Failure): Content {
  function input({ name, text }: NamedCell): Content {
    const field = VALUE_FIELD + name;
    // An input would drop line breaks. HTML drops the one that follows a textarea's tag.
    const control = /[\r\n]/.test(text)
      ? markup`<textarea name="${field}" rows="3">${`\n${text}`}</textarea>`
      : markup`<input name="${field}" value="${text}" autocomplete="off">`;
    return markup`<label class="${isCulprit(text, errorsOf(failure)) && "culprit"}"><span>${name}</span>${control}</label>`;
  }
  return actionForm(
    paths.correctFailure,
    markup`<h2>Correct it and send it again</h2>${hiddenFields([["id", id]])}
      <div class="card"><div class="cells">${[...cellsOf(failure.row.data)].map(input)}</div>
        <div class="buttons"><button class="primary">Send again</button>
          <span class="quiet">Fields that newer data has set stay as they are. Correct the source too, or its next run will bring the old value back.</span></div>
      </div>`,
    { class: "correction" },
  );
}

export function dismissQuestion(count: number, fields: [string, string][], back: string): Page {
  const title = `Dismiss ${counted(count, "open failure")}?`;
  const controls = markup`${hiddenFields(fields)}<button class="primary">Dismiss</button><a class="button" href="${back}">Go back</a>`;
  return {
    title,
    content: markup`<section class="card question"><h1>${title}</h1>
      <p>They leave this list without having been loaded, and retries leave them out. They can still be downloaded from their runs.</p>
      ${actionForm(withQuery(paths.dismissFailures, { confirmed: "yes" }), controls, { class: "buttons" })}</section>`,
  };
}
