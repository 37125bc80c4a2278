import type { Data } from "../../formula/data.js";
import { attribute } from "../sheets/attribute.js";
import { type CellFault, errorCell, uncalculatedCell } from "../sheets/cell-fault.js";
import { cellFormat, clock, GENERAL, isoMoment } from "../sheets/cell-format.js";

const PERCENT = cellFormat("0%");
const DURATION = /^(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?$/;
const FORMULA_ERROR = /^(#[A-Z][A-Z/0]*[!?A]|Err:\d+)$/;

/** A cell has its value in attributes, and its text as shown, or undefined where it has no paragraph. */
export function cellValue(attributes: Record<string, string>, shown: string | undefined): Data | CellFault {
  const get = (name: string): string | undefined => attribute(attributes, name);
  const type = attributes["office:value-type"] ?? get("value-type");
  const isFormula = get("formula") !== undefined;
  if (attributes["calcext:value-type"] === "error" || (isFormula && FORMULA_ERROR.test(shown ?? "")))
    return errorCell(shown ?? "#N/A");
  const value = storedValue(type, get, shown ?? "") ?? shown;
  if (value !== undefined) return value;
  return isFormula ? uncalculatedCell() : null;
}

function storedValue(
  type: string | undefined,
  get: (name: string) => string | undefined,
  shown: string,
): Data | CellFault | undefined {
  if (type === undefined) return undefined;
  const isNumber = type === "float" || type === "currency" || type === "percentage";
  const stored = get(isNumber ? "value" : `${type}-value`);
  if (!stored) return undefined;
  if (type === "percentage") return PERCENT.number(stored);
  if (type === "float" && isCode(stored, shown)) return shown.trim();
  if (isNumber) return GENERAL.number(stored);
  if (type === "boolean") return /^(1|true)$/i.test(stored);
  if (type === "date") return isoMoment(stored, secondDecimals(shown));
  return type === "time" ? duration(stored, shown) : stored;
}

/** A whole number that is shown with leading zeros, or in groups that are not thousands. */
function isCode(stored: string, shown: string): boolean {
  if (shown === stored || !/^\d{1,15}$/.test(stored)) return false;
  if (stored === "0") return /^0+$/.test(shown);
  const digits = shown.replace(/\D/g, "");
  if (digits.replace(/^0+/, "") !== stored || /^\D*0[.,]\d+\D*$/.test(shown)) return false;
  return digits !== stored || !/^\D*(\d+|\d{1,3}([\s.,'’]\d{2,3})*[\s.,'’]\d{3}|\d+[.,]\d+)\D*$/.test(shown);
}

const secondDecimals = (shown: string): number => /:\d\d[.,](\d+)/.exec(shown)?.[1]?.length ?? 0;

function duration(stored: string, shown: string): string {
  const [, sign, days = 0, hours = 0, minutes = 0, seconds = 0] = DURATION.exec(stored) ?? [];
  if (sign === undefined) return shown;
  const total = Number(days) + Number(hours) / 24 + Number(minutes) / 1440 + Number(seconds) / 86_400;
  return clock(sign ? -total : total, secondDecimals(shown));
}
