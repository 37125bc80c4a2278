import type { Evidence } from "../../sources/evidence.js";
import { type ProvenSettings, provenSettings } from "../../sources/proven-settings.js";
import type { Match } from "./match.js";
import type { SampledColumn } from "./sample.js";

const NUMBERS = ["double", "currency", "percent", "int", "long"];
const DATES = ["date", "datetime"];

/**
 * How the source writes its dates, numbers and blanks. A column that goes to a field of another type
 * proves nothing, such as the version 1.5 in a text field. One that is not mapped yet does.
 */
export function readingOf(evidence: Evidence, matches: Match[], unmatched: SampledColumn[]): ProvenSettings {
  const provenFor = (types: string[]): ProvenSettings => {
    const typed = matches.filter(({ field }) => types.includes(field.type)).map(({ column }) => column);
    return provenSettings(
      evidence,
      [...typed, ...unmatched].map(({ name }) => name),
    );
  };
  const isChoice = (text: string): boolean =>
    matches.some(({ field }) => field.picklistValues.some(({ value }) => value === text));
  return {
    dateOrder: provenFor(DATES).dateOrder,
    decimalSeparator: provenFor(NUMBERS).decimalSeparator,
    nulls: provenSettings(evidence).nulls.filter((text) => !isChoice(text)),
  };
}
