import { checkTextLength } from "../limits.js";
import { planJoin } from "../plan/operators.js";
import { integer, optional, orElse, orEmpty, text } from "../plan/params.js";
import { FormulaNumber } from "../value.js";
import { define, type FormulaFunction } from "./define.js";

const padText = optional(orElse(text("pad"), " "), " ");

export const TEXT_FUNCTIONS: FormulaFunction[] = [
  {
    name: "CONCAT",
    usage: "text [, text]...",
    types: "text: text",
    description: "Joins texts and skips blanks. The same as `&`.",
    examples: [['CONCAT("INV-", NULL, 42)', '"INV-42"']],
    accepts: (count) => count >= 1,
    plan: ({ args, operand, span, context }) => planJoin(args.map(operand), span, context),
  },
  define({
    name: "LEN",
    params: [orEmpty("text")],
    returns: "number",
    description: "The number of characters, counted in UTF-16 units as Salesforce does. A blank has 0.",
    examples: [
      ['LEN("Quill")', "5"],
      ["LEN(NULL)", "0"],
    ],
    run: (value) => FormulaNumber.of(value.length),
  }),
  define({
    name: "LEFT",
    params: [text("text"), integer("count")],
    returns: "text",
    description: "The first characters of a text.",
    examples: [
      ['LEFT("Fennel", 3)', '"Fen"'],
      ['LEFT("Fennel", 0)', "NULL"],
    ],
    run: (value, count) => value.substring(0, count),
  }),
  define({
    name: "RIGHT",
    params: [text("text"), integer("count")],
    returns: "text",
    description: "The last characters of a text.",
    examples: [
      ['RIGHT("Fennel", 3)', '"nel"'],
      ['RIGHT("Fennel", 40)', '"Fennel"'],
    ],
    run: (value, count) => value.substring(value.length - count),
  }),
  define({
    name: "MID",
    params: [text("text"), integer("start"), integer("count")],
    returns: "text",
    description: "A number of characters from a position. The first character is at 1.",
    examples: [['MID("abcdef", 2, 3)', '"bcd"']],
    run: (value, start, count) => value.substring(start - 1).substring(0, count),
  }),
  define({
    name: "SUBSTR",
    params: [text("text"), integer("start"), optional(integer("end"), Infinity)],
    returns: "text",
    description:
      "The characters from one index up to, but not including, another. The first character is at 0.",
    examples: [
      ['SUBSTR("20120809", 6, 8)', '"09"'],
      ['SUBSTR("20120809", 4)', '"0809"'],
    ],
    run: (value, start, end) => (start < end ? value.substring(start, end) : null),
  }),
  define({
    name: "LASTWORD",
    params: [text("text")],
    returns: "text",
    description: "The last word of a text. Any white space separates words.",
    examples: [['LASTWORD("Ada van Quill ")', '"Quill"']],
    run: (value) => value.trimEnd().split(/\s/).at(-1),
  }),
  define({
    name: "TRIM",
    params: [text("text")],
    returns: "text",
    description:
      "Removes spaces at both ends, and makes each run of spaces inside one. Tabs and line breaks stay.",
    examples: [['TRIM("  a   b ")', '"a b"']],
    run: trim,
  }),
  define({
    name: "UPPER",
    params: [text("text")],
    returns: "text",
    description: "The text in capitals.",
    examples: [['UPPER("Straße")', '"STRASSE"']],
    run: (value) => value.toUpperCase(),
  }),
  define({
    name: "LOWER",
    params: [text("text")],
    returns: "text",
    description: "The text in small letters.",
    examples: [['LOWER("MÜLLER")', '"müller"']],
    run: (value) => value.toLowerCase(),
  }),
  define({
    name: "INITCAP",
    params: [text("text")],
    returns: "text",
    description: "Gives each word a capital and makes the rest small. A word is a run of letters and digits.",
    examples: [['INITCAP("anne-marie O\'NEIL")', '"Anne-Marie O\'Neil"']],
    run: (value) =>
      value.replace(
        /([\p{L}\p{N}])([\p{L}\p{M}\p{N}]*)/gu,
        (_, first: string, rest: string) => first.toUpperCase() + rest.toLowerCase(),
      ),
  }),
  define({
    name: "REVERSE",
    params: [text("text")],
    returns: "text",
    description: "The characters in the opposite order.",
    examples: [['REVERSE("stone")', '"enots"']],
    run: (value) => [...value].reverse().join(""),
  }),
  define({
    name: "LPAD",
    params: [text("text"), integer("length"), padText],
    returns: "text",
    description:
      "Pads on the left, with spaces unless a pad is given. Longer text is cut, and keeps its left part.",
    examples: [
      ['LPAD("42", 5, "0")', '"00042"'],
      ['LPAD("Fennel", 3)', '"Fen"'],
    ],
    run: (value, length, pad) => cutForPadding(value, length).padStart(length, pad),
  }),
  define({
    name: "RPAD",
    params: [text("text"), integer("length"), padText],
    returns: "text",
    description: "Pads on the right, with spaces unless a pad is given. Longer text is cut.",
    examples: [['RPAD("42", 7, ".-")', '"42.-.-."']],
    run: (value, length, pad) => cutForPadding(value, length).padEnd(length, pad),
  }),
  define({
    name: "STRIPZEROS",
    params: [text("text")],
    returns: "text",
    description:
      "Removes the zeros that SAP puts before a number. As in SAP, a code with letters in it stays as it is.",
    examples: [
      ['STRIPZEROS("0000104711")', '"104711"'],
      ['STRIPZEROS("0000")', '"0"'],
      ['STRIPZEROS("00A7")', '"00A7"'],
    ],
    run: (value) => (/^\s*\d[\d.,]*-?\s*$/.test(value) ? value.trim().replace(/^0+(?=\d)/, "") : value),
  }),
  define({
    name: "HTML",
    params: [text("text")],
    returns: "text",
    description:
      "Plain text as HTML, for a rich text field. Line breaks become `<br>`, and `<`, `>`, `&` and quotes are escaped.",
    examples: [['HTML("flow <limit\\nA & B")', '"flow &lt;limit<br>A &amp; B"']],
    run: toHtml,
  }),
  define({
    name: "CASESAFEID",
    params: [text("id")],
    returns: "text",
    description: "The 18-character form of a 15-character Salesforce Id. Any other text stays as it is.",
    examples: [['CASESAFEID("0012000000IL6xi")', '"0012000000IL6xiAAD"']],
    run: (id) => (/^[a-z\d]{15}$/i.test(id) ? id + id.replace(/.{5}/g, caseLetter) : id),
  }),
];

const AS_HTML: Record<string, string> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "'": "&#39;",
  " ": "&nbsp;",
};

/** A space after another is escaped too, because HTML shows a run of spaces as one. */
function toHtml(value: string): string {
  const html = value.trim().replace(/[&<>"']|\r\n?|\n|(?<=[ \n]) /g, (found) => AS_HTML[found] ?? "<br>");
  checkTextLength(html.length);
  return html;
}

function trim(value: string): string {
  let start = 0;
  let end = value.length;
  while (start < end && value.charCodeAt(start) === 32) start++;
  while (start < end && value.charCodeAt(end - 1) === 32) end--;
  const inner = value.slice(start, end);
  return inner.includes("  ") ? inner.replace(/ {2,}/g, " ") : inner;
}

function cutForPadding(value: string, length: number): string {
  checkTextLength(length);
  return value.substring(0, length);
}

/** Bit n is set when character n of the block is a capital. */
function caseLetter(block: string): string {
  const bits = [...block].reduce(
    (sum, character, index) => sum + (/[A-Z]/.test(character) ? 1 << index : 0),
    0,
  );
  return "ABCDEFGHIJKLMNOPQRSTUVWXYZ012345".charAt(bits);
}
