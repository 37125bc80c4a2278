import { FormulaError, quote } from "../error.js";
import type { Reading } from "../value.js";
import { FormulaNumber } from "./number.js";

type Separator = "." | ",";

/** Longer than any number in range, and keeps the patterns below quick. */
const MAX_LENGTH = 2_000;
const DECORATED =
  /^([-+]?) ?(\p{Sc}?) ?([-+]?)([\d.,](?:[\d.,' ]*[\d.,])?(?:e[-+]?\d+)?) ?(\p{Sc}?) ?(-?)$/iu;
const MAYBE_THOUSANDS = /^-?[1-9]\d{0,2}\.\d{3}$/;

/** Thousands come in threes, or in India in twos before the last three, all with one mark. */
const grouped = (marks: string, point: string): RegExp =>
  new RegExp(
    `^[1-9](?:\\d{0,2}([${marks}])(?:\\d{3}\\1)*|\\d?,(?:\\d\\d,)+(?<=[${marks}]))\\d{3}(?:[${point}]\\d*)?$`,
  );
const GROUPED = { ".": grouped(",' ", "."), ",": grouped(".' ", ",") };

/** Undefined if the text is no number. Throws if it could be two different ones. */
export function readNumber(text: string, reading: Reading): FormulaNumber | undefined {
  const { decimalSeparator } = reading;
  const dotIsDecimal = decimalSeparator
    ? decimalSeparator === "." || !text.includes(".")
    : !reading.commaDecimalsSeen || !MAYBE_THOUSANDS.test(text.replace("+", ""));
  const plain = dotIsDecimal ? FormulaNumber.tryParse(text) : undefined;
  if (plain) return plain;

  const parts = undecorated(text);
  if (!parts) return undefined;
  const number = decimalSeparator
    ? withSeparator(parts.digits, decimalSeparator)
    : withEitherSeparator(parts.digits, text, reading);
  return parts.negative ? number?.negated() : number;
}

/** Takes off a currency symbol and the sign, which may be SAP's trailing minus or accountants' brackets. */
function undecorated(text: string): { digits: string; negative: boolean } | undefined {
  if (text.length > MAX_LENGTH) return undefined;
  const tidy = text
    .trim()
    .replace(/[\u00A0\u2009\u202F]/g, " ")
    .replaceAll("’", "'")
    .replace("−", "-");
  const bracketed = tidy.startsWith("(") && tidy.endsWith(")");
  const match = DECORATED.exec(bracketed ? tidy.slice(1, -1) : tidy);
  if (!match) return undefined;
  const [, outer = "", leadingSymbol, inner = "", digits = "", trailingSymbol, trailing = ""] = match;
  const signs = outer + inner + trailing + (bracketed ? "-" : "");
  if (signs.length > 1 || (leadingSymbol && trailingSymbol)) return undefined;
  return { digits, negative: signs === "-" };
}

function withSeparator(digits: string, point: Separator): FormulaNumber | undefined {
  const marks = point === "." ? /[,' ]/g : /[.' ]/g;
  const bare = digits.replace(marks, "");
  if (bare !== digits && !GROUPED[point].test(digits)) return undefined;
  return FormulaNumber.tryParse(bare.replace(point, "."));
}

function withEitherSeparator(digits: string, text: string, reading: Reading): FormulaNumber | undefined {
  const [byDot, byComma] = [withSeparator(digits, "."), withSeparator(digits, ",")];
  if (!byDot || !byComma || byDot.compare(byComma) === 0) return byDot ?? byComma;
  if (digits.includes(".") && !reading.commaDecimalsSeen) return byDot;
  throw new FormulaError(
    "AMBIGUOUS_NUMBER",
    `${quote(text)} could be ${byDot.toString()} or ${byComma.toString()}; set decimalSeparator to "." or "," on the source.`,
  );
}
