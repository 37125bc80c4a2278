import { resultJson, showResult } from "../../engine/trial/try-formula.js";
import { type Fields, FormulaError } from "../../formula/index.js";
import type { Step } from "../../integration/integration.js";
import { counted } from "../../problems/counts.js";
import { LoadstoneError } from "../../problems/error.js";
import { cellsOf } from "../../rows/cells.js";
import { withLineFeeds } from "../form.js";
import type { Attempted } from "../mapping/attempt.js";
import { paths } from "../paths.js";
import { type Content, markup } from "./html.js";
import { actionForm, badge, hiddenFields, notice, shortened } from "./parts.js";

export interface TryView {
  step: Step;
  field?: string;
  formula: string;
  /** Text, where what was typed is not JSON. */
  row: Fields | string;
  origin?: string;
  outcome?: Attempted | LoadstoneError;
}

const CELL_PREFIX = "cell:";
/** A row with more cells is edited as JSON. */
const MOST_INPUTS = 200;
const LONGEST_RESULT = 5000;

export function tryForm(
  integration: string,
  { step, field, formula, row, origin, outcome }: TryView,
): Content {
  const options = step.fields.map(
    ({ target }) => markup`<option value="${target}" ${target === field && "selected"}>${target}</option>`,
  );
  const controls = markup`
    <h2 id="try">Try a formula on ${step.name}</h2>
    ${hiddenFields([
      ["step", step.name],
      ["origin", origin],
    ])}
    <label>Formula<textarea name="formula" rows="3" spellcheck="false" autocapitalize="off" required>${formula}</textarea></label>
    <div class="buttons">
      <label>For the field<select name="field"><option value="">No field</option>${options}</select></label>
      <button class="primary">Try it</button>
    </div>
    ${outcome && markup`<div role="status">${outcome instanceof LoadstoneError ? mistakes(formula, outcome) : answer(outcome)}</div>`}
    <fieldset><legend>Sample row</legend>
      <small>${origin === undefined ? "No real row is at hand, so fill one in." : `From ${origin}. Edit it as you like.`}</small>
      ${rowInputs(row)}</fieldset>
    <small>Nothing is written. A VLOOKUP asks the org.</small>`;
  return actionForm(`${paths.mapping(integration)}#try`, controls, { class: "card try" });
}

function rowInputs(row: Fields | string): Content {
  const cells = typeof row === "string" ? [] : [...cellsOf(row)];
  if (cells.length === 0 || cells.length > MOST_INPUTS) {
    const json = typeof row === "string" ? row : JSON.stringify(row, undefined, 2);
    return markup`<textarea name="row" rows="8" spellcheck="false" aria-label="Sample row as JSON">${json}</textarea>`;
  }
  const inputs = cells.map(({ name, text }) =>
    /[\r\n]/.test(text)
      ? markup`<label>${name}<textarea name="${CELL_PREFIX + name}" rows="2">\n${text}</textarea></label>`
      : markup`<label>${name}<input name="${CELL_PREFIX + name}" value="${text}" autocomplete="off"></label>`,
  );
  return markup`${hiddenFields([["row", JSON.stringify(row)]])}<div class="cells">${inputs}</div>`;
}

/** Puts into the row what was changed in its inputs. */
export function takeEdits(row: Fields, form: URLSearchParams): void {
  for (const cell of cellsOf(row)) {
    const typed = form.get(CELL_PREFIX + cell.name);
    if (typed !== null && withLineFeeds(typed) !== withLineFeeds(cell.text)) cell.set(withLineFeeds(typed));
  }
}

/** The place is marked within the text, since a line of carets would slip where a long formula wraps. */
function mistakes(formula: string, error: LoadstoneError): Content {
  const problems = error instanceof FormulaError ? error.problems : [];
  if (problems.length === 0) return notice("bad", error.code, markup`<pre>${error.message}</pre>`);
  const text = formula.trim();
  return problems.slice(0, 5).map(({ code, reason, span: { start, end } }) => {
    const marked = markup`${text.slice(0, start)}<mark>${text.slice(start, end) || " "}</mark>${text.slice(end)}`;
    return notice("bad", code, markup`${reason}<pre class="caret">${marked}</pre>`);
  });
}

function answer({ result, warnings, apiCalls, forField }: Attempted): Content {
  const shown = showResult(result);
  const cut = (text: string): string => shortened(text, LONGEST_RESULT);
  return [
    notice(
      "good",
      "Result",
      markup`${badge("plain", resultJson(result).type)} ${apiCalls > 0 && badge("plain", counted(apiCalls, "API call"))}
        <pre class="result">${cut(shown)}</pre>
        ${forField?.value !== undefined && String(forField.value) !== shown && markup`${forField.field} would get <code>${cut(String(forField.value))}</code>`}`,
    ),
    forField?.error &&
      notice("bad", forField.error.code, `${forField.field} would refuse it. ${forField.error.message}`),
    warnings.map((warning) => notice("warn", "Not found.", warning)),
  ];
}
