import { CONVERSION_FUNCTIONS } from "./conversion.js";
import { DATE_FUNCTIONS } from "./date.js";
import type { FormulaFunction } from "./define.js";
import { EXTERNAL_FUNCTIONS } from "./external.js";
import { LIST_FUNCTIONS } from "./list.js";
import { LOGIC_FUNCTIONS } from "./logic.js";
import { NUMBER_FUNCTIONS } from "./number.js";
import { SEARCH_FUNCTIONS } from "./search.js";
import { TEXT_FUNCTIONS } from "./text.js";

/** By the heading that each has in docs/functions.md. */
export const FAMILIES: Record<string, FormulaFunction[]> = {
  Logic: LOGIC_FUNCTIONS,
  Text: TEXT_FUNCTIONS,
  "Searching text": SEARCH_FUNCTIONS,
  Numbers: NUMBER_FUNCTIONS,
  Dates: DATE_FUNCTIONS,
  Conversion: CONVERSION_FUNCTIONS,
  Lists: LIST_FUNCTIONS,
  "Lookups, plugins and files": EXTERNAL_FUNCTIONS,
};

/** By upper-case name or alias. */
export const FUNCTIONS: ReadonlyMap<string, FormulaFunction> = new Map(
  Object.values(FAMILIES)
    .flat()
    .flatMap((entry) => [entry.name, ...(entry.aliases ?? [])].map((name) => [name, { ...entry, name }])),
);
