import { type FieldDescribe, isNumeric } from "../../salesforce/describe.js";
import type { Evidence } from "../../sources/evidence.js";
import { type ProvenSettings, provenSettings } from "../../sources/proven-settings.js";
import type { Match } from "./match.js";
import type { SampledColumn } from "./sample.js";

const isDate = ({ type }: FieldDescribe): boolean => type === "date" || type === "datetime";

/**
 * How the source writes its dates, numbers and blanks. A column that goes to a field of another type
 * proves nothing, such as the version 1.5 in a text field. One that is not mapped yet does.
 */
export function readingOf(evidence: Evidence, matches: Match[], unmatched: SampledColumn[]): ProvenSettings {
  const provenFor = (isOfType: (field: FieldDescribe) => boolean): ProvenSettings => {
    const typed = matches.filter(({ field }) => isOfType(field)).map(({ column }) => column);
    return provenSettings(
      evidence,
      [...typed, ...unmatched].map(({ name }) => name),
    );
  };
  const isChoice = (text: string): boolean =>
    matches.some(({ field }) => field.picklistValues.some(({ value }) => value === text));
  return {
    dateOrder: provenFor(isDate).dateOrder,
    decimalSeparator: provenFor(isNumeric).decimalSeparator,
    nulls: provenSettings(evidence).nulls.filter((text) => !isChoice(text)),
  };
}
