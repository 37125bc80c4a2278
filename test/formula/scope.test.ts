import { describe, expect, it } from "vitest";
import { CLEAR, compileFormula, FormulaError, PENDING, type Scope } from "../../src/formula/index.js";

/** `@a` stands for a lookup of the key "a". Every lookup is pending. */
function runPending(shorthand: string) {
  const asked: unknown[] = [];
  const lookup: Scope["lookup"] = (_, keys) => (asked.push(...keys), PENDING);
  const text = shorthand.replace(/@(\w)/g, 'VLOOKUP(O, R, K, "$1")');
  const result = compileFormula(text).run({ data: {}, lookup, plugin: () => PENDING });
  return { result, asked: asked.join("") };
}

describe("a pending lookup", () => {
  it.each([
    ["@a & @b & @c", "abc"],
    ["@a * @b + @c", "abc"],
    ["NULL + @a", "a"],
    ["@a = @b", "ab"],
    ["@a < @b", "ab"],
    ["MID(@a, @b, @c)", "abc"],
    ["MAX(@a, NULL, @b)", "ab"],
    ["ARRAY(@a, @b)", "ab"],
    ["ISNULL(@a)", "a"],
    ["-@a", "a"],
    ["PLUGIN(P) & @a", "a"],
    ["IF(@a, @b, @c)", "a"],
    ["IF(FALSE, @b, @c)", "c"],
    ["@a && @b", "a"],
    ["OR(FALSE, @a, @b)", "a"],
    ['CASE(@a, "1", @b, @c)', "a"],
    ["CASE(1, @a, @b, @c, @d, @e)", "a"],
    ["BLANKVALUE(@a, @b)", "a"],
    ["VLOOKUP(O, R, K, @a, L, @b)", "ab"],
  ])("suspends %s after asking for %s", (text, asked) =>
    expect(runPending(text)).toEqual({ result: PENDING, asked }),
  );

  it.each([
    'IF(TRUE, "x", @a)',
    'CASE(1, 1, "x", @a, @b, @c)',
    'BLANKVALUE("x", @a)',
    'IF(TRUE || @a, "x", 1)',
  ])("is never asked for in %s", (text) => expect(runPending(text)).toEqual({ result: "x", asked: "" }));
});

describe("the result", () => {
  it.each([
    ["NULL", CLEAR],
    ["(null)", CLEAR],
    ["IF(TRUE, NULL, 1)", CLEAR],
    ["CASE(1, 2, 3, IF(FALSE, 1, NULL))", CLEAR],
    ["BLANKVALUE(a, NULL)", CLEAR],
    ["NOTHING()", undefined],
    ["IF(TRUE, CASE(1, 1, NOTHING(), 2), 3)", undefined],
    ['""', null],
    ["a", null],
    ["NULL & NULL", null],
    ["TRIM(IF(TRUE, NULL, 1))", null],
    ["NOTHING() + 1", null],
  ])("of %s is %s", (text, result) => expect(runPending(text).result).toBe(result));

  it("is null for NULL from evaluate", () => expect(compileFormula("NULL").evaluate()).toBeNull());
});

it("hands the scope the very use that it lists, and blank keys too", () => {
  const formula = compileFormula("VLOOKUP(Account, Owner.Email, 'Name', a, Site, b)");
  expect(formula.lookups).toMatchObject([
    {
      object: { name: "Account", span: { start: 8, end: 15 } },
      returns: { name: "Owner.Email" },
      keys: [{ name: "Name" }, { name: "Site" }],
    },
  ]);
  const lookup: Scope["lookup"] = (use, keys) => [use === formula.lookups[0], ...keys];
  expect(formula.run({ data: { a: "x", b: "" }, lookup, plugin: () => null })).toEqual([true, "x", null]);
});

it.each(["1 + LEN(PLUGIN(P))", "IF(VLOOKUP(O, R, K, 1) = 1, 1, 2)"])(
  "lets the scope's errors through %s untouched",
  (text) => {
    const thrown = new FormulaError("AMBIGUOUS_DATE", "From the scope.");
    const fail = () => {
      throw thrown;
    };
    expect(() => compileFormula(text).run({ data: {}, lookup: fail, plugin: fail })).toThrow(
      expect.toSatisfy((error) => error === thrown),
    );
  },
);
