import { LoadstoneError } from "../../problems/error.js";
import { didYouMean } from "../../problems/suggest.js";
import type { Value } from "../../formula/index.js";
import type { FieldDescribe, PicklistEntry } from "../describe.js";
import { type Converter, type FieldValue, quoted } from "./converter.js";
import { checkText, trimmedText } from "./text.js";

const VALUES_SHOWN = 10;

/** Finds the API value that a text stands for: a value first, then a label, each in any case. */
export function picklistFinder(field: FieldDescribe): (text: string) => string | undefined {
  const entries = field.picklistValues.filter((entry) => entry.active);
  const exact = new Set(entries.map((entry) => entry.value));
  const byName = new Map<string, string[]>();
  for (const { label, value } of entries) {
    const name = label.toLowerCase();
    byName.set(name, [...new Set([...(byName.get(name) ?? []), value])]);
  }
  for (const { value } of entries) byName.set(value.toLowerCase(), [value]);

  return (text) => {
    if (exact.has(text)) return text;
    const values = byName.get(text.toLowerCase());
    if (values === undefined || values.length === 1) return values?.[0];
    throw new LoadstoneError(
      "AMBIGUOUS_PICKLIST_VALUE",
      `${quoted(text)} is the label of ${values.length} values of ${field.name}. ` +
        `Give the API name instead: ${values.join(" or ")}.` +
        (field.controllerName ? ` Or give the row its ${field.controllerName}, which settles it.` : ""),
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

/**
 * For a picklist that depends on another, as a state does on its country. Labels and even values repeat from
 * one country to the next, so a text is looked for among the entries that the controlling value allows.
 */
export function dependentConverter(
  field: FieldDescribe,
  controller: FieldDescribe,
): (value: Value, controlling: FieldValue) => FieldValue {
  const alone = picklistConverter(field);
  const converters = new Map<FieldValue, Converter>();
  for (const [place, { value }] of controller.picklistValues.entries()) {
    let convert: Converter | undefined;
    converters.set(value, (given) => {
      convert ??= narrowed(field, `${controller.name} ${value}`, (entry) => isValidFor(entry, place));
      return convert(given);
    });
  }
  return (value, controlling) => (converters.get(controlling) ?? alone)(value);
}

function isValidFor({ validFor }: PicklistEntry, place: number): boolean {
  const byte = Buffer.from(validFor ?? "", "base64")[place >> 3] ?? 0;
  return (byte & (0x80 >> (place % 8))) !== 0;
}

function narrowed(field: FieldDescribe, under: string, allows: (entry: PicklistEntry) => boolean): Converter {
  const allowed = field.picklistValues.filter(allows);
  const find = picklistFinder({ ...field, controllerName: null, picklistValues: allowed });
  const choose = chooser(field);
  return (value) => {
    const text = trimmedText(value);
    if (text === null) return null;
    const found = find(text);
    if (found !== undefined) return found;
    // Salesforce judges a pair that is not listed. But it would take Western Australia, sent as WA, for Washington.
    const meant = field.picklistValues.filter(({ label }) => label.toLowerCase() === text.toLowerCase());
    const misread = meant.some((entry) =>
      allowed.some((other) => other.active && other.value === entry.value),
    );
    if (meant.length < 2 && !misread) return choose(text);
    throw new LoadstoneError(
      "FIELD_INTEGRITY_EXCEPTION",
      `${quoted(text)} is not a value of ${field.name} under ${under}. Correct one of the two.`,
    );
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
