import { Decimal } from "decimal.js";
import fc from "fast-check";
import { expect, it } from "vitest";
import { FormulaNumber } from "../../src/formula/index.js";

const Oracle = Decimal.clone({ precision: 39, rounding: Decimal.ROUND_HALF_UP });
const Unrounded = Decimal.clone({ precision: 500 });

/** Small numbers, numbers at the edge of a double, runs of nines, and long ones. */
const units = fc.oneof(
  fc.bigInt(0n, 2000n),
  fc.bigInt(0n, 10n ** 9n),
  fc.bigInt(-20n, 20n).map((near) => 2n ** 53n + near),
  fc.tuple(fc.bigInt(1n, 45n), fc.bigInt(-5n, 5n)).map(([power, near]) => 10n ** power + near),
  fc.bigInt(0n, 10n ** 45n),
);
const digits = fc
  .tuple(
    fc.constantFrom("", "-"),
    units,
    fc.oneof(fc.integer({ min: -3, max: 0 }), fc.integer({ min: -30, max: 10 })),
    fc.boolean(),
  )
  .map(([sign, whole, exponent, plain]) =>
    plain ? new Decimal(`${sign}${whole}e${exponent}`).toFixed() : `${sign}${whole}e${exponent}`,
  );
const options = { seed: 39, numRuns: 5000 };
const plain = (number: Decimal) => (number.isZero() ? "0" : number.toFixed());

it("does arithmetic as decimal.js does at 39 digits", () => {
  const property = fc.property(digits, digits, (left, right) => {
    const [a, b] = [FormulaNumber.parse(left), FormulaNumber.parse(right)];
    const ours = [
      a,
      a.plus(b),
      a.minus(b),
      a.times(b),
      ...(b.isZero() ? [] : [a.dividedBy(b), a.remainder(b)]),
    ];
    const x = new Oracle(left);
    const theirs = [
      x,
      x.plus(right),
      x.minus(right),
      x.times(right),
      ...(b.isZero() ? [] : [x.div(right), Unrounded.mod(left, right)]),
    ];
    expect(ours.map(String)).toEqual(theirs.map(plain));
    expect(Math.sign(a.compare(b)) + 0).toBe(x.comparedTo(right));
  });
  fc.assert(property, options);
});

it.each([
  ["half-up", Decimal.ROUND_HALF_UP],
  ["toward-zero", Decimal.ROUND_DOWN],
  ["away-from-zero", Decimal.ROUND_UP],
  ["floor", Decimal.ROUND_FLOOR],
  ["ceiling", Decimal.ROUND_CEIL],
] as const)("rounds %s as decimal.js does", (rounding, mode) => {
  const property = fc.property(digits, fc.integer({ min: -5, max: 20 }), (text, places) => {
    const expected = new Unrounded(text).toNearest(`1e${-places}`, mode);
    expect(FormulaNumber.parse(text).round(places, rounding).toJSON()).toBe(plain(expected));
  });
  fc.assert(property, { ...options, numRuns: 1000 });
});
