import { withCommas } from "../../problems/counts.js";
import { FormulaError } from "../error.js";
import { checkTextLength, LIMITS } from "../limits.js";
import { integer, orEmpty, text } from "../plan/params.js";
import { runAll, strictCall } from "../plan/strict.js";
import type { Value } from "../value.js";
import { define, type FormulaFunction } from "./define.js";

export const LIST_FUNCTIONS: FormulaFunction[] = [
  {
    name: "ARRAY",
    usage: "[value] [, value]...",
    types: "value: any",
    description:
      "A list: an array in JSON, repeated elements in XML, and `a;b;c` in a multi-select or in text. A blank keeps its place, and NOTHING() is left out.",
    examples: [
      ['ARRAY("Red", "Teal")', '["Red", "Teal"]'],
      ["ARRAY(1, NULL, NOTHING(), TRUE)", "[1, NULL, TRUE]"],
    ],
    accepts: () => true,
    plan: ({ args, operand, span, context }) => {
      const items = args.map((arg) => operand(arg).run);
      return {
        type: "list",
        span,
        run: strictCall([(scope) => runAll(items, scope)], toList, span, context),
      };
    },
  },
  define({
    name: "SPLIT",
    params: [text("text"), orEmpty("separator")],
    returns: "list",
    description:
      "The list of the parts between separators. Parts are not trimmed, and an empty one is a blank.",
    examples: [['SPLIT("Red,,Teal", ",")', '["Red", NULL, "Teal"]']],
    run: (value, separator) => {
      const parts = separator === "" ? [value] : value.split(separator, LIMITS.splitParts + 1);
      if (parts.length > LIMITS.splitParts)
        throw new FormulaError(
          "LIST_TOO_LONG",
          `SPLIT may make ${withCommas(LIMITS.splitParts)} parts; check the separator.`,
        );
      return parts.map((part) => (part === "" ? null : part));
    },
  }),
  define({
    name: "SPLITPART",
    params: [text("text"), text("separator"), integer("position")],
    returns: "text",
    description: "One of the parts between separators, counted from 1. Blank if there is no such part.",
    examples: [
      ['SPLITPART("Base;Tier", ";", 2)', '"Tier"'],
      ['SPLITPART("Base;Tier", ";", 3)', "NULL"],
    ],
    run: (value, separator, position) => value.split(separator)[position - 1] || null,
  }),
];

function toList(items: Value[]): Value[] {
  checkTextLength(sizeOf(items));
  return items.filter((item) => item !== undefined);
}

function sizeOf(value: Value): number {
  if (Array.isArray(value)) return value.reduce<number>((size, item) => size + sizeOf(item), 0);
  return typeof value === "string" ? value.length : 1;
}
