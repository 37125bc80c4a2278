import { areSeveralCurrencies, type ColumnUse, type Formula } from "../formula/index.js";
import { counted } from "../problems/counts.js";
import type { FieldDescribe } from "../salesforce/describe.js";
import { isSpreadsheetError } from "../sources/cell-marks.js";
import type { ColumnEvidence, Evidence } from "../sources/evidence.js";
import { evidenceOf, provenSettings } from "../sources/proven-settings.js";
import type { Fault } from "./mistake.js";

/** The names under which evidence may stand for these references: as one header, or as a path without its filters. */
function namesOf(uses: ColumnUse[]): string[] {
  return uses.flatMap(({ text, path }) => [text, path.map(({ name }) => name).join(".")]);
}

export function evidenceFor(evidence: Evidence, uses: ColumnUse[]): ColumnEvidence[] {
  return evidenceOf(evidence, namesOf(uses));
}

/** The column, if the formula is nothing else. */
export function onlyColumn({ columns, text }: Formula): ColumnUse | undefined {
  const [use] = columns;
  return use !== undefined && use.span.end - use.span.start === text.length ? use : undefined;
}

/** By error code: what the rest of a column shows about a value that has two readings. */
export function columnAdvice(evidence: Evidence, uses: ColumnUse[]): Record<string, string> {
  const own = provenSettings(evidence, namesOf(uses));
  const separator = own.decimalSeparator ?? provenSettings(evidence).decimalSeparator;
  const advice: Record<string, string> = {};
  if (own.dateOrder !== undefined)
    advice.AMBIGUOUS_DATE = `The column also has ${own.dateOrder.example}, which shows dateOrder: ${own.dateOrder.value}.`;
  if (separator !== undefined)
    advice.AMBIGUOUS_NUMBER = `The source also has ${separator.example}, which shows decimalSeparator: "${separator.value}".`;
  return advice;
}

/** What would load without an error, and is probably not what was meant. */
export function columnDoubts(evidence: Evidence, formula: Formula, field: FieldDescribe): Fault[] {
  if (formula.lookups.length > 0) return [];
  const whole = onlyColumn(formula);
  const uses = new Map(formula.columns.map((use) => [use.text, use]));
  return [...uses.values()].flatMap((use) => {
    const [found] = evidenceFor(evidence, [use]);
    if (found === undefined) return [];
    // A typed field refuses a list row by row, and so does an amount that comes with its sign.
    if (whole !== undefined) return (holdsAnyText(field) && listDoubt(use, found, field)) || [];
    return (field.type === "currency" && currencyDoubt(formula, use, found)) || [];
  });
}

/** The columns of a key in which some cells cannot identify a record, unless the formula deals with those. */
export function damagedColumns(
  evidence: Evidence,
  { columns, text }: Formula,
  errorsToo: boolean,
): ColumnUse[] | undefined {
  const isDamaged = ({ roundedOff, markers = {} }: ColumnEvidence): boolean => {
    const errors = Object.keys(markers).filter(
      (marker) => isSpreadsheetError(marker) && !text.includes(marker),
    );
    return (roundedOff !== undefined && !text.includes("E+")) || (errorsToo && errors.length > 0);
  };
  const damaged = columns.filter((use) => evidenceFor(evidence, [use]).some(isDamaged));
  return damaged.length > 0 ? damaged : undefined;
}

function holdsAnyText({ type, restrictedPicklist }: FieldDescribe): boolean {
  if (type === "picklist") return !restrictedPicklist;
  return ["string", "textarea", "phone", "url", "encryptedstring", "combobox"].includes(type);
}

function listDoubt(use: ColumnUse, { lists }: ColumnEvidence, field: FieldDescribe): Fault | undefined {
  if (lists === undefined || use.path.some(({ filter }) => filter)) return undefined;
  return {
    code: "LIST_IN_TEXT_FIELD",
    message:
      `${use.text} is a list of several values in ${counted(lists, "row")}, and ${field.name} is a single text field, ` +
      `so it gets them all, as in a;b. Choose one with a filter such as A#Type:main#.B, or write TEXT(${use.text}) if that is meant.`,
  };
}

/** A formula that names one of the signs is taken to convert the amounts. */
function currencyDoubt(
  { text }: Formula,
  use: ColumnUse,
  { currencies = [] }: ColumnEvidence,
): Fault | undefined {
  if (!areSeveralCurrencies(currencies) || currencies.some((sign) => text.includes(sign))) return undefined;
  return {
    code: "CURRENCY_MISMATCH",
    message: `The column ${use.text} has amounts in ${currencies.join(", ")}, and arithmetic drops the sign. Convert them in the formula, or map CurrencyIsoCode.`,
  };
}
