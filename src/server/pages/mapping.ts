import { basename } from "node:path";
import type { Outline, OutlinedField, OutlinedStep } from "../../engine/outline.js";
import { findStep, type Integration } from "../../integration/integration.js";
import { showMistake } from "../../integration/mistake.js";
import { counted } from "../../problems/counts.js";
import { paths, withQuery } from "../paths.js";
import { type Content, markup, unlessReadOnly } from "./html.js";
import type { Page } from "./layout.js";
import { orderPicture } from "./order-picture.js";
import { badge, notice, table, time } from "./parts.js";
import { trailTo } from "./run.js";
import { tryForm, type TryView } from "./try-formula.js";

interface MappingView {
  integration: Integration;
  outline: Outline;
  /** When the org was asked. */
  at: number;
  trying?: TryView;
}

const WRITE_RULES = { always: undefined, onCreate: "only on create", ifBlank: "only if blank" };

export function mappingPage({ integration, outline, at, trying }: MappingView): Page {
  const { name, file } = integration;
  const { steps, passes, mistakes, orgError } = outline;
  const anchorOf = (step: string): string => `step-${steps.findIndex((other) => other.name === step) + 1}`;
  return {
    title: `Mapping of ${name}`,
    trail: trailTo({ integration: name }),
    content: markup`
      <div class="heading"><h1>Mapping</h1>
        <p>To change it, edit <code>${basename(file)}</code>.${!orgError && markup` Checked against the org at ${time(at)}.`}</p></div>
      ${orgError && notice("warn", "The order is not known.", markup`It depends on the org, so the steps stand as in the file.<pre>${orgError.message}</pre>`)}
      ${mistakes.length > 0 && notice("bad", `${counted(mistakes.length, "mistake")}, so runs will fail.`, markup`<pre>${mistakes.map(showMistake).join("\n\n")}</pre>`)}
      ${passes?.length ? markup`<h2>Order</h2>${orderPicture(passes, steps, (step) => `#${anchorOf(step)}`)}` : undefined}
      <div class="mapping">
        <div class="formulas">${steps.map((step) => stepSection(integration, step, anchorOf(step.name)))}</div>
        ${trying && tryForm(name, trying)}
      </div>`,
  };
}

function stepSection(integration: Integration, step: OutlinedStep, anchor: string): Content {
  const { name, writes, when, ref, fields } = step;
  const canTry = (field: OutlinedField): boolean =>
    findStep(integration, name)?.fields.some(
      ({ target, formula, items }) => target === field.name && formula !== undefined && items === undefined,
    ) ?? false;
  const tryLink = (field: OutlinedField): Content => {
    const href = `${withQuery(paths.mapping(integration.name), { step: name, field: field.name })}#try`;
    return unlessReadOnly(markup`<a href="${href}" aria-label="Try ${field.name} of ${name}">Try</a>`);
  };
  const rows = table(
    fields,
    [
      {
        title: "Field",
        cell: (field) => markup`<span class="strong">${field.name}</span> ${marksOf(step, field)}`,
      },
      {
        title: "Formula",
        kind: "message",
        cell: ({ formula, constant }) =>
          markup`${formula === undefined && markup`<span class="quiet">constant</span> `}<code>${formula ?? constant}</code>`,
      },
      { title: "", kind: "number", cell: (field) => canTry(field) && tryLink(field) },
    ],
    "It sets no field.",
  );
  return markup`<section><h2 id="${anchor}">${name} <span class="quiet">→ ${writes}</span></h2>
    ${when !== undefined && markup`<p class="rule">Only rows where <code>${when}</code></p>`}
    ${ref !== undefined && markup`<p class="rule">REF knows each row as <code>${ref}</code></p>`}${rows}</section>`;
}

function marksOf({ key, links }: OutlinedStep, { name, optional, write }: OutlinedField): Content {
  const isAmong = (names: string[]): boolean =>
    names.some((other) => other.toLowerCase() === name.toLowerCase());
  const marks = [optional && "optional", WRITE_RULES[write], isAmong(links) && "may be linked later"];
  return [isAmong(key) && badge("busy", "key"), marks.map((mark) => mark && [" ", badge("plain", mark)])];
}
