import { analyseFormula } from "../../formula/index.js";
import { formulasOf, type Step } from "../../integration/integration.js";
import type { StepNeeds } from "../../sources/file-settings.js";

/** What a step tells the reader of its files, beside the file settings. */
export function stepNeeds(step: Step): StepNeeds {
  const { source } = step;
  const texts = formulasOf(step).map(({ text }) => text);
  // Only a path can start with an element's name, so other formulas need no parsing here.
  const uses = texts.filter((text) => text.includes(".")).flatMap((text) => analyseFormula(text).columns);
  const formulasWithText = new Map<string, string[]>();
  for (const text of texts.filter((one) => one.includes('"')))
    for (const { path } of analyseFormula(text).columns) {
      const column = path[0]?.name.toLowerCase() ?? "";
      formulasWithText.set(column, [...(formulasWithText.get(column) ?? []), text]);
    }
  return { nulls: source.nulls, uses, formulasWithText };
}
