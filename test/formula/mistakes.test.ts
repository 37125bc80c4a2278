import { describe, expect, it } from "vitest";
import { analyseFormula, compileFormula, showCaret } from "../../src/formula/index.js";
import { LoadstoneError } from "../../src/problems/error.js";
import { errorOf } from "./outcome.js";

const marked = (text: string, { start, end }: { start: number; end: number }) => text.slice(start, end);

describe("syntax errors", () => {
  it.each([
    ["", "", "is empty"],
    ["LEN(a", "(", "never closed"],
    ["LEN(", "(", "never closed"],
    ["a)", ")", "no ( to close"],
    ["1 +", "+", "missing after +"],
    ["IF(a,,b)", ",", "missing before ,"],
    ["LEN(a,)", ")", "missing before )"],
    ['"😀" & "abc', '"', "no closing quote"],
    ['“abc"', "“", "no closing quote"],
    ['"a\nb"', '"', "line break"],
    ["[Last Name", "[", "closing ]"],
    ["Last Name", "Name", "[Last Name]"],
    ["LEN(2nd)", "nd", "[2nd]"],
    ['a "b"', '"b"', "& joins text"],
    ["LEFT(a; 2)", ";", "comma"],
    ["a AND b", "AND", "&&"],
    ["NOT a", "a", "NOT(a)"],
    ["=1+2", "=", "does not start with ="],
    ["a => 1", ">", ">="],
    ["1,5", ",", "1.5"],
    [".5", ".", "0.5"],
    ["5.", ".", "0.5"],
    ["a.", ".", "name must follow"],
    ["a % 2", "%", "MOD"],
    ["A#B.C", "#", "SEGMENT#FIELD:VALUE#"],
    ["1 /* open", "/*", "no closing */"],
    ["a ? b", "?", "no meaning"],
  ])("%j points at %j and says %j", (text, culprit, advice) => {
    const error = errorOf(text);
    expect(error.code).toBe("FORMULA_SYNTAX");
    expect(marked(text, error.span!)).toBe(culprit);
    expect(error.reason).toContain(advice);
  });
});

describe("mistakes found when compiling", () => {
  it("are all reported, in order, with the columns around them", () => {
    const text = 'LENGHT(Nmae) & LEFT(a) & REGEX(b, "(") & CDATE(c, "d/d/y") & (d + " ") & PLUGIN(1)';
    const { problems, columns } = analyseFormula(text);
    expect(problems.map(({ code, span }) => [code, marked(text, span)])).toEqual([
      ["UNKNOWN_FUNCTION", "LENGHT"],
      ["ARGUMENT_COUNT", "LEFT(a)"],
      ["INVALID_PATTERN", '"("'],
      ["INVALID_PATTERN", '"d/d/y"'],
      ["INVALID_NUMBER", '" "'],
      ["NAME_EXPECTED", "1"],
    ]);
    expect(columns.map((use) => use.text)).toEqual(["Nmae", "a", "b", "c", "d"]);
    expect(errorOf(text).problems).toEqual(problems);
    expect(errorOf(text)).toBeInstanceOf(LoadstoneError);
  });

  it.each([
    ["lpad(a)", "LPAD cannot take 1 argument; write LPAD(text, length [, pad])."],
    ["DATE(1)", "DATE(milliseconds, is_gmt) or DATE(year, month, day)"],
    ["isblank()", "write ISBLANK(value)"],
    ['First + " " + Last', "use & to join text"],
    ['REGEX(a, "(?=x)")', "look-around"],
    ['FORMATDATE(a, "yyyy Q")', '"Q" means nothing'],
    ["constructor(1)", "Unknown function constructor."],
    ['VLOOKUP(Account, "I" & "d", Name, a)', "name of an object or field"],
  ])("%s says %j", (text, advice) => expect(() => compileFormula(text)).toThrow(advice));

  it.each(["VLOOKP(Account, Id, Name, Customer)", "VLOOKUP(Account, Id, Name, Customer, Site)"])(
    "%s does not take the org's names for columns",
    (text) =>
      expect(analyseFormula(text)).toMatchObject({
        problems: [{}],
        columns: [{ text: "Customer" }],
        lookups: [],
      }),
  );

  it("include an unknown zone", () => {
    expect(() => compileFormula("1", { timezone: "Europe/Berln" })).toThrow("did you mean Europe/Berlin?");
  });
});

describe("errors in a row", () => {
  it.each([
    ["1 + a * 2", "a", "INVALID_NUMBER", '"x" is not a number'],
    ["a + a", "a", "INVALID_NUMBER", "use & to join text"],
    ["5 + 1 / (2 - 2)", "1 / (2 - 2)", "DIVISION_BY_ZERO", "Division by zero"],
    ['"on " & YEAR(a)', "a", "INVALID_DATE", "2031-03-14"],
    ["IF(a & a, 1, 2)", "a & a", "INVALID_BOOLEAN", "neither true nor false"],
    ["TRUE && a = 1", "a = 1", "INVALID_NUMBER", '"x"'],
    ["UPPER(group)", "group", "NOT_A_VALUE", "inner"],
    ["VLOOKUP(A, B, C, a)", "VLOOKUP(A, B, C, a)", "LOOKUP_UNAVAILABLE", "needs an org"],
    ["PLUGIN(Erp)", "Erp", "PLUGIN_UNAVAILABLE", "plugins folder"],
  ])("%s points at %s", (text, culprit, code, advice) => {
    const error = errorOf(text, { a: "x", group: { inner: "1" } });
    expect([marked(text, error.span!), error.code]).toEqual([culprit, code]);
    expect(error.reason).toContain(advice);
  });
});

describe("the caret", () => {
  it("is under the right line", () => {
    expect(errorOf("IF(a,\r\n\tUPER(b),\r\n\tc)").message).toBe(
      "Unknown function UPER; did you mean UPPER? (line 2)\n UPER(b),\n ^^^^",
    );
  });

  it("allows for wide characters", () =>
    expect(showCaret("名前 ?", { start: 3, end: 4 })).toBe("名前 ?\n     ^"));

  it("shows only the nearby part of a long line", () => {
    const [line, caret] = showCaret(`${"a".repeat(500)}?${"b".repeat(500)}`, { start: 500, end: 501 }).split(
      "\n",
    );
    expect(line).toMatch(/^…a{70}\?b{70}…$/);
    expect(caret!.indexOf("^")).toBe(line!.indexOf("?"));
  });
});
