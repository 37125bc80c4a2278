import fc from "fast-check";
import { FUNCTIONS } from "../../src/formula/functions/table.js";
import {
  analyseFormula,
  compileFormula,
  FormulaError,
  type FormulaOptions,
} from "../../src/formula/index.js";

const OPERATORS = "+ - * / ^ & = == != <> < <= > >= && || |".split(" ");
const PUNCTUATION = [..."()[],.#:!\"'“”″‘’\\ \n😀", "/*", "*/", "]]", "< >", "\uD800"];
const TEXTS = [
  ...[
    "",
    " ",
    "a",
    "X",
    "007",
    "1,234",
    "1.234,50",
    "100-",
    "1e400",
    "1e-400",
    "15%",
    "(a+)+",
    "[",
    "😀",
    "d.m.y",
    "yyyy-MM-dd'",
  ],
  ...[
    "2031-03-14",
    "03/04/2031",
    "00000000",
    "0001-01-01T00:00:00Z",
    "9999-12-31T23:59:59Z",
    "31.12.9999 24:00",
  ],
];
const NUMBERS = [
  "0",
  "1",
  "2",
  "0.5",
  "12",
  "20310314",
  "999999999",
  "9007199254740993",
  "253402300799999",
  "0.000000000000000000001",
];
const LEAVES = [
  ...NUMBERS,
  ...TEXTS.map((text) => `"${text}"`),
  "TRUE",
  "NULL",
  "NOW()",
  "TODAY()",
  "a",
  "B",
  "a.b",
  "a#b:1#.c",
  "[a]",
];

const cell = fc.oneof(
  fc.constantFrom(...TEXTS),
  fc.string({ unit: "binary" }),
  fc.double(),
  fc.date(),
  fc
    .constantFrom(...NUMBERS, ...TEXTS)
    .chain((text) => fc.constantFrom({ $number: text }, { $date: text }, { $datetime: text })),
  fc.anything({ key: fc.constantFrom("b", "c", "#text"), maxDepth: 2, withBigInt: true }),
);

const { wellFormed } = fc.letrec<{ wellFormed: string }>((tie) => ({
  wellFormed: fc.oneof(
    { maxDepth: 4, depthSize: "medium" },
    fc.constantFrom(...LEAVES),
    tie("wellFormed").map((operand) => `-${operand}`),
    fc
      .tuple(tie("wellFormed"), fc.constantFrom(...OPERATORS), tie("wellFormed"))
      .map((parts) => `(${parts.join(" ")})`),
    {
      weight: 3,
      arbitrary: fc
        .constantFrom(
          ...[...FUNCTIONS.values()].flatMap(({ name, accepts }) =>
            [0, 1, 2, 3, 4].filter(accepts).map((count) => ({ name, count })),
          ),
        )
        .chain(({ name, count }) =>
          fc
            .array(tie("wellFormed"), { minLength: count, maxLength: count })
            .map((args) => `${name}(${args.join()})`),
        ),
    },
  ),
}));

const token = fc.oneof(
  fc.constantFrom(...PUNCTUATION),
  fc.constantFrom(...OPERATORS, ...LEAVES, "IF(", "LEN("),
);

export const formulas = {
  "any characters": fc.string({ unit: "binary" }),
  "loose tokens": fc.array(token, { maxLength: 12 }).map((tokens) => tokens.join("")),
  "well-formed formulas": wellFormed,
  "damaged formulas": fc
    .tuple(wellFormed, fc.nat(), fc.nat(3), token)
    .map(([text, place, removed, added]) => {
      const at = place % text.length;
      return text.slice(0, at) + added + text.slice(at + removed);
    }),
};

export const rows = fc.record({ a: cell, b: cell });

export const settings: fc.Arbitrary<FormulaOptions> = fc.record({
  timezone: fc.constantFrom("GMT", "Europe/Berlin", "America/Los_Angeles"),
  dateOrder: fc.constantFrom(undefined, "mdy"),
  decimalSeparator: fc.constantFrom(undefined, ","),
  now: fc.constant(Date.UTC(2031, 2, 14)),
});

/** True for a result that can be printed, or a FormulaError that points into the text. Other errors escape. */
export function behaves(text: string, row: Record<string, unknown>, options: FormulaOptions): boolean {
  analyseFormula(text, options);
  let value;
  try {
    value = compileFormula(text, options).evaluate(row);
  } catch (error) {
    if (!(error instanceof FormulaError)) throw error;
    return (
      error.problems.length > 0 &&
      error.problems.every(({ span }) => span.start >= 0 && span.start <= span.end && span.end <= text.length)
    );
  }
  const printed = `${String(value)} ${JSON.stringify(value)}`;
  return (
    value !== "" &&
    (typeof value !== "object" || Array.isArray(value) || !/NaN|Infinity|undefined|\de/.test(printed))
  );
}
