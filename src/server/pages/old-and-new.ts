import type { ShownChange } from "../../reports/wording.js";
import { type Content, markup } from "./html.js";
import { shortened } from "./parts.js";

function showValue(value: ShownChange["to"]): Content {
  const text = String(value ?? "");
  return text === "" ? markup`<i>blank</i>` : shortened(text);
}

/** One line of a list of changes. */
export function oldAndNew(label: string, { from, to }: Omit<ShownChange, "field">): Content {
  const values =
    from === undefined
      ? markup`<span class="value">${showValue(to)}</span>`
      : markup`<del>${showValue(from)}</del> → <ins>${showValue(to)}</ins>`;
  return markup`<div class="change"><span class="quiet">${label}</span><span>${values}</span></div>`;
}
