import { withCommas } from "../../problems/counts.js";
import { FormulaError, quote } from "../error.js";
import { LIMITS } from "../limits.js";

export type Rounding = "half-up" | "toward-zero" | "away-from-zero" | "floor" | "ceiling";

/** Significant digits that arithmetic keeps, as in Salesforce. */
const PRECISION = 39;
const SAFE = Number.MAX_SAFE_INTEGER;
const BIG_SAFE = BigInt(SAFE);
/** Any integer of this many digits is exact in a double. */
const SAFE_DIGITS = 15;
const TENS = Array.from({ length: SAFE_DIGITS + 1 }, (_, power) => Number(`1e${power}`));
const BIG_TENS = Array.from({ length: 128 }, (_, power) => 10n ** BigInt(power));
const DIGITS = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;

const bigTen = (power: number): bigint => BIG_TENS[power] ?? 10n ** BigInt(power);
/** False for NaN too, which is what `shifted` gives when a double cannot do the work. */
const isSafe = (units: number): boolean => units <= SAFE && units >= -SAFE;
const magnitude = (units: bigint): bigint => (units < 0n ? -units : units);

/**
 * An exact decimal: `units` times ten to the power of minus `scale`. The units are a double while
 * they are a safe integer, as nearly all prices and quantities are, and a BigInt beyond that.
 */
export class FormulaNumber {
  private constructor(
    private readonly units: number | bigint,
    private readonly scale: number,
  ) {}

  /** From a safe integer. */
  static of(integer: number): FormulaNumber {
    return new FormulaNumber(integer, 0);
  }

  /** From digits with an optional sign, decimal point and exponent. */
  static parse(digits: string): FormulaNumber {
    const number = FormulaNumber.tryParse(digits);
    if (!number) throw new FormulaError("INVALID_NUMBER", `${quote(digits)} is not a number.`);
    return number;
  }

  static tryParse(digits: string): FormulaNumber | undefined {
    const short = FormulaNumber.parseShort(digits);
    if (short) return short;
    const match = DIGITS.exec(digits);
    if (!match) return undefined;
    const [, sign, whole = "", fraction = "", exponent = "0"] = match;
    if (whole.length + fraction.length > LIMITS.numberDigits) throw outOfRange();
    return FormulaNumber.fromBig(BigInt(sign + whole + fraction), fraction.length - Number(exponent));
  }

  private static parseShort(digits: string): FormulaNumber | undefined {
    if (digits.length > SAFE_DIGITS) return undefined;
    const first = digits.charCodeAt(0) === 45 ? 1 : 0;
    let units = 0;
    let point = -1;
    for (let index = first; index < digits.length; index++) {
      const code = digits.charCodeAt(index);
      if (code >= 48 && code <= 57) units = units * 10 + (code - 48);
      else if (code === 46 && point < 0) point = index;
      else return undefined;
    }
    if (digits.length === first + (point < 0 ? 0 : 1)) return undefined;
    return new FormulaNumber(first ? 0 - units : units, point < 0 ? 0 : digits.length - point - 1);
  }

  private static fromBig(units: bigint, scale: number): FormulaNumber {
    if (units === 0n) return ZERO;
    if (Math.abs(scale) > LIMITS.numberDigits) throw outOfRange();
    return new FormulaNumber(magnitude(units) <= BIG_SAFE ? Number(units) : units, scale);
  }

  private static toDigits(units: bigint, scale: number, digits: number): FormulaNumber {
    if (magnitude(units) < bigTen(digits)) return FormulaNumber.fromBig(units, scale);
    const excess = countDigits(units) - digits;
    return FormulaNumber.fromBig(dropDigits(units, excess, "half-up"), scale - excess);
  }

  /** The units at a scale no smaller than this number's own, or NaN if a double cannot hold them. */
  private shifted(scale: number): number {
    if (typeof this.units !== "number") return NaN;
    const units = this.units * (TENS[scale - this.scale] ?? NaN);
    return isSafe(units) ? units : NaN;
  }

  private shiftedBig(scale: number): bigint {
    return BigInt(this.units) * bigTen(scale - this.scale);
  }

  plus(other: FormulaNumber): FormulaNumber {
    const scale = Math.max(this.scale, other.scale);
    const sum = this.shifted(scale) + other.shifted(scale);
    if (isSafe(sum)) return new FormulaNumber(sum, scale);
    return FormulaNumber.toDigits(this.shiftedBig(scale) + other.shiftedBig(scale), scale, PRECISION);
  }

  minus(other: FormulaNumber): FormulaNumber {
    return this.plus(other.negated());
  }

  times(other: FormulaNumber, digits = PRECISION): FormulaNumber {
    const scale = this.scale + other.scale;
    if (typeof this.units === "number" && typeof other.units === "number" && scale < 100 && scale > -100) {
      const product = this.units * other.units;
      if (isSafe(product)) return new FormulaNumber(product, scale);
    }
    return FormulaNumber.toDigits(BigInt(this.units) * BigInt(other.units), scale, digits);
  }

  dividedBy(other: FormulaNumber, digits = PRECISION): FormulaNumber {
    other.checkDivisor();
    const scale = this.scale - other.scale;
    if (typeof this.units === "number" && typeof other.units === "number" && scale < 100 && scale > -100) {
      // Most divisors are 100 or the like, so the quotient ends within a few places.
      for (let extra = 0, units = this.units; extra <= 6 && isSafe(units); extra++, units *= 10) {
        const quotient = units / other.units;
        if (Number.isInteger(quotient) && quotient * other.units === units)
          return new FormulaNumber(quotient, scale + extra);
      }
    }
    const dividend = BigInt(this.units);
    const divisor = BigInt(other.units);
    // One digit more than is kept decides a half-up rounding, whatever the remainder is.
    const extra = Math.max(0, digits + 1 + countDigits(divisor) - countDigits(dividend));
    return FormulaNumber.toDigits((dividend * bigTen(extra)) / divisor, scale + extra, digits);
  }

  /** Has the sign of this number. */
  remainder(other: FormulaNumber): FormulaNumber {
    other.checkDivisor();
    const scale = Math.max(this.scale, other.scale);
    const rest = this.shifted(scale) % other.shifted(scale);
    if (isSafe(rest)) return new FormulaNumber(rest, scale);
    return FormulaNumber.fromBig(this.shiftedBig(scale) % other.shiftedBig(scale), scale);
  }

  private checkDivisor(): void {
    if (this.units === 0)
      throw new FormulaError("DIVISION_BY_ZERO", "Division by zero; guard it, as in IF(b = 0, NULL, a / b).");
  }

  negated(): FormulaNumber {
    return new FormulaNumber(typeof this.units === "number" ? 0 - this.units : -this.units, this.scale);
  }

  abs(): FormulaNumber {
    return this.units < 0 ? this.negated() : this;
  }

  /** To decimal places, which may be negative. By default a half goes away from zero. */
  round(places: number, rounding: Rounding = "half-up"): FormulaNumber {
    if (places >= this.scale) return this;
    const unit = TENS[this.scale - places];
    if (typeof this.units === "number" && unit !== undefined) {
      const rest = this.units % unit;
      const kept = (this.units - rest) / unit;
      const away = rest !== 0 && goesAway(rounding, rest < 0, Math.abs(rest) * 2 >= unit);
      return new FormulaNumber(away ? kept + Math.sign(rest) : kept, places);
    }
    // Every place left of the largest number rounds alike, and a huge power of ten is slow to make.
    const bounded = Math.max(places, -2 * LIMITS.numberDigits - 1);
    return FormulaNumber.fromBig(dropDigits(BigInt(this.units), this.scale - bounded, rounding), bounded);
  }

  /** Half up, to 16 or more significant digits. */
  roundToDigits(digits: number): FormulaNumber {
    return typeof this.units === "number" ? this : FormulaNumber.toDigits(this.units, this.scale, digits);
  }

  /** The digits as they are if a double holds them, and else 15 of them. Never fewer than `places` decimals. */
  withinDouble(places: number): FormulaNumber {
    if (this.scale <= places) return this;
    if (typeof this.units === "number" && Math.abs(this.units) < TENS[SAFE_DIGITS]!) return this;
    const double = Number(this.toString());
    if (Number.isFinite(double) && FormulaNumber.parse(String(double)).compare(this) === 0) return this;
    return this.round(Math.max(places, SAFE_DIGITS - 1 - this.exponent()));
  }

  /** Negative, zero or positive as this number is below, equal to or above the other. */
  compare(other: FormulaNumber): number {
    const scale = Math.max(this.scale, other.scale);
    const difference = this.shifted(scale) - other.shifted(scale);
    return Number.isNaN(difference) ? Number(this.shiftedBig(scale) - other.shiftedBig(scale)) : difference;
  }

  isZero(): boolean {
    return this.units === 0;
  }

  isInteger(): boolean {
    return this.round(0, "toward-zero").compare(this) === 0;
  }

  /** The power of ten of the first digit: 2 for 123, and -2 for 0.05. */
  exponent(): number {
    return countDigits(BigInt(this.units)) - 1 - this.scale;
  }

  /** The whole part as a double, for counts and positions. */
  toInteger(): number {
    if (this.scale === 0 && typeof this.units === "number") return this.units;
    return Number(this.round(0, "toward-zero").toString());
  }

  /** Plain digits: no exponent, and no zeros at the end of a fraction. */
  toString(): string {
    if (this.units === 0) return "0";
    if (this.scale <= 0) return String(this.units) + "0".repeat(-this.scale);
    const negative = this.units < 0;
    const digits = String(negative ? -this.units : this.units).padStart(this.scale + 1, "0");
    const point = digits.length - this.scale;
    let end = digits.length;
    while (end > point && digits.charCodeAt(end - 1) === 48) end--;
    return (
      (negative ? "-" : "") + digits.slice(0, point) + (end > point ? `.${digits.slice(point, end)}` : "")
    );
  }

  toJSON(): string {
    return this.toString();
  }
}

export const ZERO = FormulaNumber.of(0);
export const ONE = FormulaNumber.of(1);

function countDigits(units: bigint): number {
  const size = magnitude(units);
  // The logarithm can be one out beside a power of ten. The comparisons settle it.
  const estimate = Math.floor(Math.log10(Number(size)));
  if (!Number.isFinite(estimate)) return size.toString().length;
  if (size < bigTen(estimate)) return estimate;
  return size < bigTen(estimate + 1) ? estimate + 1 : estimate + 2;
}

function dropDigits(units: bigint, count: number, rounding: Rounding): bigint {
  const unit = bigTen(count);
  const kept = units / unit;
  const rest = units - kept * unit;
  if (rest === 0n || !goesAway(rounding, rest < 0n, magnitude(rest) * 2n >= unit)) return kept;
  return rest < 0n ? kept - 1n : kept + 1n;
}

function goesAway(rounding: Rounding, negative: boolean, halfOrMore: boolean): boolean {
  if (rounding === "half-up") return halfOrMore;
  return rounding === "away-from-zero" || rounding === (negative ? "floor" : "ceiling");
}

function outOfRange(): FormulaError {
  return new FormulaError(
    "NUMBER_OUT_OF_RANGE",
    `This number needs more than ${withCommas(LIMITS.numberDigits)} digits; if it is a code, keep it as text.`,
  );
}
