import { expect, it } from "vitest";
import { cases, outcome } from "./outcome.js";

const row = { DATE: "abc", Straße: "Ring", 名前: "花", true: "column", "𐐀x": "deseret", a_1$: "odd" };

it.each(cases`
  1 + 2 * 3 => 7
  (1 + 2) * 3 => 9
  10 - 4 - 3 => 3
  24 / 4 / 3 => 2
  2 ^ 3 * 2 => 16
  2 ^ -1 => 0.5
  - - 2 => 2
  +"007" => 7
  1 + 2 & 3 => "33"
  1 & 2 + 3 => 15
  1 < 2 = 2 < 3 => TRUE
  1 = 1 && 2 == 3 => FALSE
  TRUE || FALSE && FALSE => TRUE
  FALSE | TRUE => TRUE
  !FALSE && !!TRUE => TRUE
  1 != 2 && 1 <> 2 && 1 < > 2 => TRUE
  len ( date ) => 3
  tRuE & fAlSe & nUlL => "truefalse"
  [true] => "column"
  STRAßE & 名前 & 𐐨X & a_1$ => "Ring花deseretodd"
  1 /* one */ + /* "two) */ 2 => 3
  "/* kept */" => "/* kept */"
  'it\'s' & "\"" => "it's\""
  "a\\b\n\r\t" => "a\\b\n\r\t"
  "C:\dir\q" => "C:\\dir\\q"
  “a” & ”b“ & ″c” & ‘d’ & ’e‘ => "abcde"
  "“a” ‘b’" => "“a” ‘b’"
  “it’s "so"” => "it’s \"so\""
  "😀" & LEN("😀") => "😀2"
`)("%s is %s", (formula, result) => expect(outcome(formula, row)).toBe(result));

it("skips the white space that documents and editors leave", () => {
  expect(outcome("\uFEFFIF(\r\n\tTRUE,\u00A01,\u200B 2\n)")).toBe("1");
});
