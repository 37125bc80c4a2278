import { createRequire } from "node:module";
import type * as re2 from "re2js";
import { withCommas } from "../../problems/counts.js";
import { messageOf } from "../../problems/error.js";
import { FormulaError } from "../error.js";
import { checkTextLength, LIMITS } from "../limits.js";
import { integer, optional, orElse, orEmpty, pattern, text } from "../plan/params.js";
import { FormulaNumber } from "../value.js";
import { define, type FormulaFunction } from "./define.js";
import type { Example } from "./example.js";

/** As in Salesforce, every text holds a blank, and for any other search a blank text gives a blank. */
function textTest(
  name: string,
  where: string,
  example: Example,
  test: (value: string, search: string) => boolean,
): FormulaFunction {
  return define({
    name,
    params: [orEmpty("text"), orEmpty("search")],
    returns: "boolean",
    description: `True if the text ${where} the search text, in the same case. A blank search is always found.`,
    examples: [example, [`${name}(NULL, "a")`, "NULL"]],
    run: (value, search) => (value === "" && search !== "" ? null : test(value, search)),
  });
}

export const SEARCH_FUNCTIONS: FormulaFunction[] = [
  textTest("BEGINS", "starts with", ['BEGINS("DE123", "DE")', "TRUE"], (value, search) =>
    value.startsWith(search),
  ),
  textTest("ENDS", "ends with", ['ENDS("a.csv", ".CSV")', "FALSE"], (value, search) =>
    value.endsWith(search),
  ),
  textTest("CONTAINS", "holds", ['CONTAINS("Fennel Ltd", "Ltd")', "TRUE"], (value, search) =>
    value.includes(search),
  ),
  define({
    name: "FIND",
    params: [orEmpty("text"), orEmpty("search"), optional(orElse(integer("start"), 1), 1)],
    returns: "number",
    description:
      "The position of the first match, from 1 as MID counts, or 0. The text comes first, unlike in Salesforce.",
    examples: [
      ['FIND("a-b-c", "-")', "2"],
      ['FIND("a-b-c", "-", 3)', "4"],
      ['FIND("a-b-c", "+")', "0"],
    ],
    run: (value, search, start) => FormulaNumber.of(search === "" ? 0 : value.indexOf(search, start - 1) + 1),
  }),
  define({
    name: "LASTINDEXOF",
    params: [orEmpty("text"), orEmpty("search")],
    returns: "number",
    description: "The index of the last match, from 0 as SUBSTR counts, or -1.",
    examples: [
      ['LASTINDEXOF("a-b-c", "-")', "3"],
      ['LASTINDEXOF("a-b-c", "+")', "-1"],
    ],
    run: (value, search) => FormulaNumber.of(search === "" ? -1 : value.lastIndexOf(search)),
  }),
  define({
    name: "SUBSTITUTE",
    aliases: ["REPLACE"],
    params: [text("text"), orEmpty("old"), orEmpty("new")],
    returns: "text",
    description:
      "Replaces every occurrence. Both texts are literal, case matters, and a blank `old` changes nothing.",
    examples: [
      ['SUBSTITUTE("1.000.000", ".", "")', '"1000000"'],
      ['REPLACE("a;b", ";", " & ")', '"a & b"'],
    ],
    run: substitute,
  }),
  define({
    name: "REPLACELINEBREAK",
    params: [text("text"), orEmpty("replacement")],
    returns: "text",
    description: "Replaces each line break, whether CRLF, LF or CR.",
    examples: [['REPLACELINEBREAK("Mill Lane\\r\\nYork", ", ")', '"Mill Lane, York"']],
    run: (value, replacement) => substitute(value.replace(/\r\n?|[\u2028\u2029]/g, "\n"), "\n", replacement),
  }),
  define({
    name: "REGEX",
    params: [orEmpty("text"), pattern("pattern", compileRegex)],
    returns: "boolean",
    description:
      "True if the whole text matches. The syntax is RE2's, which runs in linear time and so has no look-around or back-references.",
    examples: [
      ['REGEX("DE-1234", "[A-Z]{2}-\\d+")', "TRUE"],
      ['REGEX("DE-1234", "\\d+")', "FALSE"],
    ],
    run: (value, regex) => regex.matches(value),
  }),
];

function substitute(value: string, old: string, replacement: string): string {
  if (old === "") return value;
  let result = "";
  let from = 0;
  for (let at = value.indexOf(old); at >= 0; at = value.indexOf(old, from)) {
    result += value.slice(from, at) + replacement;
    from = at + old.length;
    checkTextLength(result.length);
  }
  if (from > 0) checkTextLength(result.length + value.length - from);
  return result + value.slice(from);
}

function compileRegex(source: string): re2.RE2JS {
  if (source.length > LIMITS.patternLength)
    throw new FormulaError(
      "INVALID_PATTERN",
      `A pattern may have ${withCommas(LIMITS.patternLength)} characters.`,
    );
  // Loaded here, because few formulas use it and it slows the start.
  const { RE2JS } = createRequire(import.meta.url)("re2js") as typeof re2;
  try {
    return RE2JS.compile(source);
  } catch (error) {
    const cause = /\(\?<?[=!]|\\[1-9]/.test(source)
      ? "look-around and back-references are not supported, so combine several REGEX calls"
      : messageOf(error).replace("error parsing regexp: ", "").slice(0, 120);
    throw new FormulaError("INVALID_PATTERN", `This pattern cannot be used: ${cause}.`);
  }
}
