import { expect, it } from "vitest";
import { LIMITS } from "../../src/formula/limits.js";
import { errorOf, outcome } from "./outcome.js";

const nested = (open: string, close: string, levels: number) =>
  `${open.repeat(levels - 1)}1${close.repeat(levels - 1)}`;
const long = { long: "x".repeat(LIMITS.textLength) };

it.each([
  ["(", ")"],
  ["ABS(", ")"],
  ["IF(TRUE,", ",2)"],
  ["CASE(1,2,3,", ")"],
  ["MAX(0,", ")"],
  ["CONCAT(", ")"],
  ["+", ""],
  ["", "*1"],
  ["", '&""'],
])("%s…%s nests to the limit and no further", (open, close) => {
  expect(outcome(nested(open, close, LIMITS.nesting))).toMatch(/^"?1"?$/);
  expect(outcome(nested(open, close, LIMITS.nesting + 1))).toBe("FORMULA_TOO_DEEP");
});

it("takes a formula of the greatest length and no longer", () => {
  expect(outcome("1".padEnd(LIMITS.formulaLength))).toBe("1");
  expect(outcome("1".padEnd(LIMITS.formulaLength + 1))).toBe("FORMULA_TOO_LONG");
});

it.each(["[", "/* ", "(["])("refuses %j repeated to the greatest length", (piece) => {
  expect(outcome("".padEnd(LIMITS.formulaLength, piece))).toBe("FORMULA_SYNTAX");
});

it("takes a CASE with thousands of codes", () => {
  const pairs = Array.from({ length: 3000 }, (_, index) => `"${index}",${index * 2}`);
  expect(outcome(`CASE(k,${pairs.join()},0)`, { k: "2999" })).toBe("5998");
});

it.each([
  ['LEN(long & "")', "1000000"],
  ['long & "x"', "TEXT_TOO_LONG"],
  ['LPAD("x", 999999999999)', "TEXT_TOO_LONG"],
  ['SUBSTITUTE(long, "x", long)', "TEXT_TOO_LONG"],
  ['REPLACELINEBREAK("\\n\\n", long)', "TEXT_TOO_LONG"],
  ["ARRAY(ARRAY(long), long)", "TEXT_TOO_LONG"],
  ['SPLIT(long, "x")', "LIST_TOO_LONG"],
  ['REGEX("x", long)', "INVALID_PATTERN"],
  ["FORMATDATE(TODAY(), long)", "INVALID_PATTERN"],
  ['"1e999999999" * 1', "NUMBER_OUT_OF_RANGE"],
  ['"1e900" * "1e900"', "NUMBER_OUT_OF_RANGE"],
  ['RPAD("1", 5000, "1") * 1', "NUMBER_OUT_OF_RANGE"],
  ["9 ^ 999999999", "NUMBER_OUT_OF_RANGE"],
  ["TRUNC(1.5, -999999999) + ROUND(1.5, 999999999)", "1.5"],
])("%s is %s", (formula, result) => expect(outcome(formula, long)).toBe(result));

it("keeps messages short", () => {
  expect(errorOf("long * 2", long).message.length).toBeLessThan(200);
  expect(errorOf(`CONCAT(${"F(),".repeat(500)}1)`).message.length).toBeLessThan(10_000);
});
