import type { Data } from "../../formula/data.js";

/**
 * A cell's number under each decimal separator. It serves only to see whether a row adds up the
 * rows above it, so it may be lenient: no value that is loaded comes from here.
 */
export interface Figure {
  point: number;
  comma: number;
}

const AMOUNT =
  /^[\s(+−△▲-]*(?:[A-Z]{3}\s+|[A-Z]{0,2}\p{Sc}\s*)?[(-]?\d[\d.,'’\s]*(?:(?:\p{Sc}|(?<=\s)\p{L}{2,3}\.?|[円元%)-])\s*){0,2}\**$/u;
/** A ledger's side: Soll or Haben, debit or credit. */
const SIDED = /^\s*(\d[\d.,']*[.,]\d\d) ?(?:(H|CR)|S|DR)\s*$/i;
const DURATION = /^\s*(\d+):([0-5]\d)(?::([0-5]\d))?\s*$/;
const DOTTED_DATE = /\.\d\d?\./;
const LONGEST_AMOUNT = 40;
const ZERO = "0".charCodeAt(0);

export function figureIn(cell: Data | undefined): Figure | undefined {
  if (typeof cell === "string") return figureInText(cell);
  if (typeof cell !== "object" || cell === null || !("$number" in cell)) return undefined;
  const value = Number(cell.$number);
  return { point: value, comma: value };
}

function figureInText(text: string): Figure | undefined {
  if (text.length > LONGEST_AMOUNT) return undefined;
  const sided = SIDED.exec(text);
  if (sided) return readAmount(sided[2] ? `-${sided[1]}` : sided[1]!);
  if (AMOUNT.test(text)) return DOTTED_DATE.test(text) ? undefined : readAmount(text);
  const duration = DURATION.exec(text);
  if (!duration) return undefined;
  const seconds = Number(duration[1]) * 3600 + Number(duration[2]) * 60 + Number(duration[3] ?? 0);
  return { point: seconds, comma: seconds };
}

function readAmount(text: string): Figure {
  let digits = 0;
  let sign = 1;
  // Zero until the separator is seen.
  let pointScale = 0;
  let commaScale = 0;
  for (let at = 0; at < text.length; at++) {
    const digit = text.charCodeAt(at) - ZERO;
    if (digit >= 0 && digit <= 9) {
      digits = digits * 10 + digit;
      pointScale *= 10;
      commaScale *= 10;
    } else if (text[at] === ".") pointScale ||= 1;
    else if (text[at] === ",") commaScale ||= 1;
    else if ("-−△▲(".includes(text[at]!)) sign = -1;
  }
  return { point: (sign * digits) / (pointScale || 1), comma: (sign * digits) / (commaScale || 1) };
}

/** 1,200 has two, and 1,234.50 has five. The more there are, the less likely a sum matches by chance. */
export function significantDigits({ point }: Figure): number {
  return Math.abs(point)
    .toExponential()
    .replace(/\.|e.*/g, "").length;
}
