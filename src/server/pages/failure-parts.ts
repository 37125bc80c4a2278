import type { Fields } from "../../formula/data.js";
import { withCommas } from "../../problems/counts.js";
import type { RowError } from "../../problems/error.js";
import { cellsOf } from "../../rows/cells.js";
import { type Content, markup } from "./html.js";
import { badge, none, shortened } from "./parts.js";

/** A page of wide rows must stay light. The JSON of the same address has everything. */
const MOST_VALUES = 60;

export const reason = ({ code, field, message }: RowError): Content =>
  markup`<p>${badge("bad", code)} ${field && markup`<span class="strong">${field}:</span>`} ${message}</p>`;

export const isCulprit = (text: string, errors: RowError[]): boolean =>
  errors.some(({ value }) => value === text);

export function valueList(data: Fields, errors: RowError[]): Content {
  const cells = [...cellsOf(data)];
  const values = cells.slice(0, MOST_VALUES).map(({ name, text }) => {
    return markup`<div><dt>${name}</dt><dd class="${isCulprit(text, errors) && "culprit"}">${shortened(text) || none}</dd></div>`;
  });
  return markup`<dl class="values">${values}</dl>
    ${cells.length > MOST_VALUES && markup`<small>and ${withCommas(cells.length - MOST_VALUES)} more values</small>`}`;
}

export function causeLink(href: string, isCurrent: boolean, label: Content, count: number): Content {
  return markup`<a href="${href}" aria-current="${String(isCurrent)}"><span>${label}</span><b>${withCommas(count)}</b></a>`;
}

/** A long code may break after an underscore. */
export const codeInWords = (code: string): Content =>
  code.split(/(?<=_)/).map((word) => markup`${word}<wbr>`);

export function causeLabel(code: string, ...where: (string | false | undefined)[]): Content {
  return markup`<code>${codeInWords(code)}</code><small>${where.filter(Boolean).join(" · ")}</small>`;
}
