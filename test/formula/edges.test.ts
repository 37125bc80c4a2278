import { describe, expect, it } from "vitest";
import { cases, outcome } from "./outcome.js";

const row = { blank: "", five: { $number: "5" }, word: "n/a", flag: "X", day: { $date: "2031-03-14" } };
const check = (formula: string, result: string) => expect(outcome(formula, row)).toBe(result);

describe("blanks", () => {
  it.each(cases`
    blank + 1 => NULL
    blank / 0 => NULL
    blank & "a" => "a"
    ISNULL(blank) && ISNULL(NULL) && ISNULL(NOTHING()) && ISNULL(ARRAY()) => TRUE
    ISNULL(0) || ISNULL(FALSE) => FALSE
    blank = "" && blank = NULL && blank = missing && NULL = "" => TRUE
    blank = 0 => NULL
    blank <> TRUE => NULL
    VALUE(blank) = VALUE(blank) => NULL
    blank + 1 <> blank => NULL
    DATEVALUE(blank) <> day => NULL
    five <> "" && five <> NULL && five <> blank => TRUE
    CASE(blank, "", "empty", "other") => "empty"
    CASE(VALUE(blank), NULL, "empty", "other") => "other"
    AND(TRUE, blank) => FALSE
    !blank => NULL
  `)("%s is %s", check);
});

describe("comparisons", () => {
  it.each(cases`
    "a" = "A" => FALSE
    "1.0" = 1 => TRUE
    five = "5.00" => TRUE
    five = word => FALSE
    CASE(five, "n/a", 1, "05", 2, 3) => 2
    CASE("a", "a", 1, "a", 2, 3) => 1
    word = 5 => INVALID_NUMBER
    flag = TRUE => TRUE
    "14.03.2031" = day => TRUE
    day < "03/04/2031" => TRUE
    day < DATETIMEVALUE("2031-03-14 00:00:01") => TRUE
    "100-" < "12,5" => TRUE
    "1,234" < "5" => AMBIGUOUS_NUMBER
    "10" < "9a" => TRUE
    "Z" < "a" => TRUE
    2 <= 2 && 2 >= 2 && !(2 > 2) => TRUE
  `)("%s is %s", check);
});

describe("numbers", () => {
  it.each(cases`
    9007199254740993 + 0.01 => 9007199254740993.01
    "1e25" * 1 => 10000000000000000000000000
    0 * -1 => 0
    FLOOR(1 / 9 * 9) & CEILING(5 / 11 * 11) => "15"
    ROUND(2.5) & ROUND(-2.5) & ROUND(0.005, 2) => "3-30.01"
    ROUND(15, -1) & ROUND(1.25, 1.9) => "201.3"
    TRUNC(1299, -2) => 1200
    MOD(5, 0) => DIVISION_BY_ZERO
    0 ^ 0 => 1
    0 ^ -1 => DIVISION_BY_ZERO
    3 ^ -1 => 0.333333333333333333
    1.05 ^ 30 => 4.32194237515066201
    4 ^ 0.5 => INVALID_ARGUMENT
    10 ^ 65 => NUMBER_OUT_OF_RANGE
    10 ^ -40 => 0
    TRUE + 1 => INVALID_NUMBER
    VALUE("+.5") + VALUE("1.") => 1.5
    VALUE("1,5") => INVALID_NUMBER
    ISNUMBER(" 1") || ISNUMBER("1-") || ISNUMBER(".") || ISNUMBER(day) => FALSE
  `)("%s is %s", check);

  it("VALUE and ISNUMBER follow a source that has its own way", () => {
    expect(outcome('VALUE("1.234") + VALUE("0,5")', {}, { decimalSeparator: "," })).toBe("1234.5");
    expect(outcome('ISNUMBER("12,5") && ISNUMBER("1.234")', {}, { commaDecimalsSeen: true })).toBe("TRUE");
    expect(outcome('VALUE("1.234")', {}, { commaDecimalsSeen: true })).toBe("AMBIGUOUS_NUMBER");
  });
});

describe("text", () => {
  it.each(cases`
    LEFT("abc", -1) & RIGHT("abc", -1) & MID("abc", 4, 1) & MID("abc", 1, -1) => NULL
    LEFT("abc", 2.9) => "ab"
    MID("abcdef", -4, 2) => "ab"
    SUBSTR("abc", -1, 99) => "abc"
    SUBSTR("abc", 2, 1) => NULL
    LPAD(" a ", 5, "x") => "xx a "
    LPAD("a", 3, blank) => "  a"
    LPAD(blank, 3, "0") & RPAD("a", 0) & RPAD("a", -1) => NULL
    TRIM("   ") => NULL
    TRIM("\ta  b") => "\ta b"
    FIND("abc", "b", -5) & FIND("abc", "") & FIND(blank, "a") & FIND("abc", "c", 9) => "2000"
    LASTINDEXOF(blank, "a") => -1
    CONTAINS(blank, blank) && BEGINS("a", "") && ENDS("ab", "b") => TRUE
    SUBSTITUTE("a.b.", ".", "$&") => "a$&b$&"
    SUBSTITUTE("aaa", "aa", "a") => "aa"
    REPLACELINEBREAK("a\r\n\nb\rc", "$1") => "a$1$1b$1c"
    LASTWORD("a\tb\n") => "b"
    INITCAP("éMILE 3RD st.john") => "Émile 3rd St.John"
    REVERSE("a😀b") => "b😀a"
    STRIPZEROS("000.50") => "0.50"
    CASESAFEID("0012000000IL6xiAAD") => "0012000000IL6xiAAD"
    REGEX(blank, "a*") && REGEX("ab", "a|ab") && REGEX("É", "(?i)\p{Ll}") => TRUE
    REGEX(RPAD("a", 5000, "a"), "(a+)+b") => FALSE
    REGEX("a", word & "(") => INVALID_PATTERN
    SPLIT("a b", "") => ["a b"]
    "<" & ARRAY("a", NULL, SPLIT("b,c", ",")) => "<a;b;c"
  `)("%s is %s", check);
});
