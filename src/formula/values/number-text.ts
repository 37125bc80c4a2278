import { FormulaError, quote } from "../error.js";
import type { Reading } from "../value.js";
import { isCurrency, isCurrencyCode, MAYBE_CURRENCY, signFits } from "./currency.js";
import { FormulaNumber } from "./number.js";

type Separator = "." | ",";

/** Longer than any number in range, and keeps the patterns below quick. */
const MAX_LENGTH = 2_000;
/** ¤ stands for any currency. */
const DECORATED = /^([-+( ¤]*)([\d.,](?:[\d.,' ]*[\d.,])?(?:e[-+]?\d+)?)([-) ¤]*)$/i;
/** What may stand around the digits, once spaces and currencies are gone. */
const SIGNS = new Set(["|", "+|", "-|", "|-", "(|)"]);
/** Excel's accounting format shows zero as a dash beside the currency. */
const DASH_FOR_ZERO = /^(?:¤ *[-–—]|[-–—] *¤)$/;
/** German, Swiss and Nordic prices write a dash for "no cents", as in 12,- or 12.– */
const DASH_FOR_CENTS = /(?<=\d[.,])[-–—]{1,2}(?= *¤?$)/;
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

/** What a text shows of how its source writes numbers. Undefined if it is no number. */
export function numberStyle(text: string): { point?: Separator; currency?: string } | undefined {
  const parts = undecorated(text);
  if (!parts || /e/i.test(parts.digits) || !/\d$/.test(parts.digits)) return undefined;
  const byDot = withSeparator(parts.digits, ".");
  const byComma = withSeparator(parts.digits, ",");
  if (byDot && byComma) return { currency: parts.currency };
  if (!byDot && !byComma) return undefined;
  return { point: byDot ? "." : ",", currency: parts.currency };
}

/** Takes off the currency and the sign, which may be SAP's trailing minus or accountants' brackets. */
function undecorated(text: string): { digits: string; negative: boolean; currency?: string } | undefined {
  if (text.length > MAX_LENGTH) return undefined;
  const currencies: string[] = [];
  const tidy = text
    .trim()
    .replace(/[\u00A0\u2009\u202F]/g, " ")
    .replaceAll("’", "'")
    .replace("−", "-")
    .replace(MAYBE_CURRENCY, (sign) => {
      if (!isCurrency(sign)) return sign;
      currencies.push(sign);
      return "¤";
    });
  const currency = currencies.find(isCurrencyCode) ?? currencies[0];
  // Two are allowed only as in $5 USD.
  if (currencies.length > 1 && !isCodeWithSymbol(currencies)) return undefined;
  if (DASH_FOR_ZERO.test(tidy)) return { digits: "0", negative: false, currency };

  const match = DECORATED.exec(tidy.replace(DASH_FOR_CENTS, "00"));
  if (!match) return undefined;
  const [, before = "", digits = "", after = ""] = match;
  const signs = `${before}|${after}`.replace(/[ ¤]/g, "");
  return SIGNS.has(signs) ? { digits, negative: /[-(]/.test(signs), currency } : undefined;
}

function isCodeWithSymbol(signs: string[]): boolean {
  const code = signs.find(isCurrencyCode);
  const symbol = signs.find((sign) => sign !== code);
  return signs.length === 2 && code !== undefined && symbol !== undefined && signFits(symbol, code);
}

function withSeparator(digits: string, point: Separator): FormulaNumber | undefined {
  const marks = point === "." ? /[,' ]/g : /[.' ]/g;
  const bare = digits.replace(marks, "");
  if (bare !== digits && !GROUPED[point].test(digits)) return undefined;
  return FormulaNumber.tryParse(bare.replace(point, "."));
}

function withEitherSeparator(digits: string, text: string, reading: Reading): FormulaNumber | undefined {
  const byDot = withSeparator(digits, ".");
  const byComma = withSeparator(digits, ",");
  if (!byDot || !byComma || byDot.compare(byComma) === 0) return byDot ?? byComma;
  if (digits.includes(".") && !reading.commaDecimalsSeen) return byDot;
  throw new FormulaError(
    "AMBIGUOUS_NUMBER",
    `${quote(text)} could be ${byDot.toString()} or ${byComma.toString()}; set decimalSeparator to "." or "," on the source.`,
  );
}
