import { areSeveralCurrencies, isCurrencyCode, numberStyle, signFits } from "../formula/index.js";
import { LoadstoneError } from "../problems/error.js";
import { quoted } from "../salesforce/convert/converter.js";
import { dependentConverter, picklistFinder } from "../salesforce/convert/picklist.js";
import { type FieldDescribe, fieldNamed, isNumeric, type ObjectDescribe } from "../salesforce/describe.js";
import type { Evidence } from "../sources/evidence.js";
import { evidenceFor } from "./column-doubts.js";
import type { FieldCell } from "./mapping.js";

/** Ties each field that is read by another field of its row to that field: a state to its country, an amount to its currency. */
export function bindCompanions(object: ObjectDescribe, cells: FieldCell[], evidence: Evidence): void {
  for (const cell of cells) {
    if (cell.field.type === "picklist" && cell.field.controllerName) bindController(object, cell, cells);
    if (isNumeric(cell.field)) bindCurrency(object, cell, cells, evidence);
  }
}

function bindController(object: ObjectDescribe, cell: FieldCell, cells: FieldCell[]): void {
  const controller = fieldNamed(object, cell.field.controllerName ?? "");
  if (controller === undefined || !cell.field.picklistValues.some(({ validFor }) => validFor)) return;
  // An address may be given its country by name, in BillingCountry, and not in BillingCountryCode.
  const names = [controller.name, controller.name.replace(/CountryCode$/, "Country")];
  cell.companion = names.flatMap((name) => cells.filter((other) => other.name === name))[0];
  const convert = dependentConverter(cell.field, controller);
  const find = picklistFinder(controller);
  cell.convert = (value, controlling) =>
    convert(value, typeof controlling === "string" ? (find(controlling) ?? null) : null);
}

/** A sign is dropped from an amount only where nothing says that the record is in another currency. */
function bindCurrency(object: ObjectDescribe, cell: FieldCell, cells: FieldCell[], evidence: Evidence): void {
  const columns = evidenceFor(evidence, cell.formula?.columns ?? []);
  const signs = [...new Set(columns.flatMap(({ currencies = [] }) => currencies))];
  if (signs.length === 0) return;
  const isMixed = columns.some(({ currencies = [] }) => areSeveralCurrencies(currencies));
  const isoField = fieldNamed(object, "CurrencyIsoCode");
  const isMoney = cell.field.type === "currency";
  const own = cells.find(({ field }) => field === isoField);
  cell.companion = own ?? cells.find(({ field }) => namesCurrency(field));
  // A line item takes its currency from its parent, so there the default says nothing.
  const usual = isoField?.createable
    ? isoField.picklistValues.find((entry) => entry.defaultValue)
    : undefined;
  const remedy = isoField?.createable
    ? "Map CurrencyIsoCode, or convert the amount in the formula."
    : "Convert the amount in the formula, or map its currency to a field of its own.";

  function problem(sign: string, given: unknown): string | undefined {
    if (typeof given === "string") {
      const contradicts = isMoney && own !== undefined && isCurrencyCode(given) && !signFits(sign, given);
      return contradicts ? `the row's CurrencyIsoCode is ${given}. Correct one of the two.` : undefined;
    }
    if (isMixed)
      return `its column has several currencies (${signs.join(", ")}), which would load as one. ${remedy}`;
    if (!isMoney || usual === undefined || signFits(sign, usual.value)) return undefined;
    return `a record with no CurrencyIsoCode is in ${usual.value}. ${remedy}`;
  }

  const { convert } = cell;
  cell.convert = (value, currency) => {
    const amount = convert(value);
    const sign = typeof value === "string" ? numberStyle(value)?.currency : undefined;
    const cause = sign === undefined ? undefined : problem(sign, currency);
    if (cause === undefined) return amount;
    throw new LoadstoneError(
      "CURRENCY_MISMATCH",
      `${quoted((value as string).trim())} is in ${sign}, but ${cause}`,
    );
  };
}

/** A custom field that holds a currency, by its name or by its values. */
function namesCurrency({ type, name, label, picklistValues }: FieldDescribe): boolean {
  if (type !== "string" && type !== "picklist") return false;
  if (picklistValues.length > 0 && picklistValues.every(({ value }) => isCurrencyCode(value))) return true;
  return /currency|w(?:ä|ae?)hrung|waers|devise|moneda|moeda|valuta/i.test(`${name} ${label}`);
}
