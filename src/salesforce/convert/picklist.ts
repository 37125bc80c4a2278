import { LoadstoneError } from "../../problems/error.js";
import { didYouMean } from "../../problems/suggest.js";
import type { FieldDescribe } from "../describe.js";
import { quoted, type Converter } from "./converter.js";
import { checkText, trimmedText } from "./text.js";

const VALUES_SHOWN = 10;

/** Finds the API value that a text stands for: a value first, then a label, each in any case. */
export function picklistFinder(field: FieldDescribe): (text: string) => string | undefined {
  const entries = field.picklistValues.filter((entry) => entry.active);
  const exact = new Set(entries.map((entry) => entry.value));
  const byName = new Map<string, string[]>();
  for (const { label, value } of entries) {
    const name = label.toLowerCase();
    byName.set(name, [...(byName.get(name) ?? []), value]);
  }
  for (const { value } of entries) byName.set(value.toLowerCase(), [value]);

  return (text) => {
    if (exact.has(text)) return text;
    const values = byName.get(text.toLowerCase());
    if (values === undefined || values.length === 1) return values?.[0];
    throw new LoadstoneError(
      "AMBIGUOUS_PICKLIST_VALUE",
      `${quoted(text)} is the label of ${values.length} values of ${field.name}. ` +
        `Give the API name instead: ${values.join(" or ")}.`,
    );
  };
}

export function picklistConverter(field: FieldDescribe): Converter {
  const choose = chooser(field);
  return (value) => {
    const text = trimmedText(value);
    return text === null ? null : choose(text);
  };
}

export function multiSelectConverter(field: FieldDescribe): Converter {
  const choose = chooser(field);
  return (value) => {
    const items = (Array.isArray(value) ? value : [value])
      .flatMap((item) => trimmedText(item)?.split(";") ?? [])
      .map((item) => item.trim())
      .filter((item) => item !== "");
    return items.length === 0 ? null : checkText(field, [...new Set(items.map(choose))].join(";"));
  };
}

function chooser(field: FieldDescribe): (text: string) => string {
  const find = picklistFinder(field);
  const values = field.picklistValues.filter((entry) => entry.active).map((entry) => entry.value);
  // Some system picklists are restricted, yet describe lists no values: Salesforce alone can judge those.
  const restricted = field.restrictedPicklist && field.picklistValues.length > 0;
  const shown = values.slice(0, VALUES_SHOWN).join(", ") + (values.length > VALUES_SHOWN ? ", ..." : "");
  return (text) => {
    const value = find(text);
    if (value !== undefined) return value;
    if (!restricted) return checkText(field, text);
    throw new LoadstoneError(
      "INVALID_OR_NULL_FOR_RESTRICTED_PICKLIST",
      `${quoted(text)} is not an active value of the restricted picklist ${field.name}${didYouMean(text, values)} ` +
        `Translate it with CASE(...), or add it in Setup. The values are: ${shown}`,
    );
  };
}
