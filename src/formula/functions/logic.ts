import { equalityOf } from "../plan/compare.js";
import { commonType, type Operand, type Result } from "../plan/operand.js";
import { planLogic } from "../plan/operators.js";
import { boolean, condition, converted, type Param } from "../plan/params.js";
import { isBlank, PENDING, type Value } from "../value.js";
import { type Call, define, type FormulaFunction } from "./define.js";

const blankness: Param<boolean> = { name: "value", kind: "any", read: isBlank };

export const LOGIC_FUNCTIONS: FormulaFunction[] = [
  {
    name: "IF",
    usage: "condition, if_true, if_false",
    types: "condition: boolean; if_true, if_false: any",
    description: "Chooses between two values, and evaluates only the one chosen. A blank condition is false.",
    examples: [
      ['IF(2 > 1, "yes", "no")', '"yes"'],
      ["IF(NULL, 1 / 0, 7)", "7"],
    ],
    accepts: (count) => count === 3,
    plan: planIf,
  },
  {
    name: "CASE",
    usage: "value, match, result [, match, result]..., otherwise",
    types: "all: any",
    description:
      "The result beside the first match that equals the value, as `=` compares, or else the last argument.",
    examples: [
      ['CASE("2", "1", "A", "2", "B", "other")', '"B"'],
      ['CASE("9", "1", TRUE, NOTHING())', "NOTHING()"],
    ],
    accepts: (count) => count >= 4 && count % 2 === 0,
    plan: planCase,
  },
  {
    name: "AND",
    usage: "condition [, condition]...",
    types: "condition: boolean",
    description:
      "True if every condition is. It stops at the first that is false or blank. The same as `&&`.",
    examples: [
      ["AND(1 < 2, 2 < 3)", "TRUE"],
      ["AND(FALSE, 1 / 0 = 1)", "FALSE"],
    ],
    accepts: (count) => count >= 1,
    plan: ({ args, operand, span, context }) => planLogic("&&", args.map(operand), span, context),
  },
  {
    name: "OR",
    usage: "condition [, condition]...",
    types: "condition: boolean",
    description: "True if any condition is. It stops at the first that is true. The same as `||`.",
    examples: [
      ["OR(NULL, 2 < 3)", "TRUE"],
      ["OR(NULL, FALSE)", "FALSE"],
    ],
    accepts: (count) => count >= 1,
    plan: ({ args, operand, span, context }) => planLogic("||", args.map(operand), span, context),
  },
  define({
    name: "NOT",
    params: [boolean("condition")],
    returns: "boolean",
    description: "The opposite of a condition. The same as `!`.",
    examples: [
      ["NOT(1 = 2)", "TRUE"],
      ["NOT(NULL)", "NULL"],
    ],
    run: (truth) => !truth,
  }),
  define({
    name: "ISNULL",
    aliases: ["ISBLANK"],
    params: [blankness],
    returns: "boolean",
    description: "True for a blank: null, empty text or NOTHING(). A space is not blank.",
    examples: [
      ['ISNULL("")', "TRUE"],
      ['ISBLANK(" ")', "FALSE"],
    ],
    run: (blank) => blank,
  }),
  {
    name: "BLANKVALUE",
    aliases: ["NULLVALUE"],
    usage: "value, substitute",
    types: "value, substitute: any",
    description: "The value, or the substitute if the value is blank. The substitute is evaluated only then.",
    examples: [
      ['BLANKVALUE("", "none")', '"none"'],
      ["NULLVALUE(0, 1 / 0)", "0"],
    ],
    accepts: (count) => count === 2,
    plan: planBlankValue,
  },
  define({
    name: "NOTHING",
    params: [],
    returns: "blank",
    description: "As a field's result, leaves the field as it is. Anywhere else it is a blank.",
    examples: [
      ["NOTHING()", "NOTHING()"],
      ['"a" & NOTHING()', '"a"'],
    ],
    run: () => undefined,
  }),
];

function planIf({ args, span, context, operand, branch }: Call): Result {
  const test = converted(operand(args[0]!), condition("condition"), context);
  const branches = [branch(args[1]!), branch(args[2]!)] as const;
  const [{ run: ifTrue }, { run: ifFalse }] = branches;
  const run: Result["run"] = (scope) => {
    const truth = test(scope);
    if (truth === true) return ifTrue(scope);
    return truth === false ? ifFalse(scope) : PENDING;
  };
  return { type: commonType([...branches]), span, run };
}

function planCase({ args, span, context, operand, branch }: Call): Result {
  const subject = operand(args[0]!);
  const cases: { match: Operand; equal: (a: Value, b: Value) => boolean | null; result: Result }[] = [];
  for (let index = 1; index < args.length - 1; index += 2) {
    const match = operand(args[index]!);
    cases.push({
      match,
      equal: equalityOf(subject, match, match.span, context),
      result: branch(args[index + 1]!),
    });
  }
  const otherwise = branch(args.at(-1)!);

  // A table of codes, the usual CASE, is one look-up however long it is.
  const byText = cases.every(({ match }) => typeof match.literal?.value === "string")
    ? new Map(cases.toReversed().map(({ match, result }) => [match.literal?.value, result]))
    : undefined;

  const run: Result["run"] = (scope) => {
    const value = subject.run(scope);
    if (byText && typeof value === "string") return (byText.get(value) ?? otherwise).run(scope);
    if (value === PENDING) return PENDING;
    for (const { match, equal, result } of cases) {
      const candidate = match.run(scope);
      if (candidate === PENDING) return PENDING;
      if (equal(value, candidate)) return result.run(scope);
    }
    return otherwise.run(scope);
  };
  return { type: commonType([...cases.map(({ result }) => result), otherwise]), span, run };
}

function planBlankValue({ args, span, operand, branch }: Call): Result {
  const first = operand(args[0]!);
  const substitute = branch(args[1]!);
  const run: Result["run"] = (scope) => {
    const value = first.run(scope);
    return value !== PENDING && isBlank(value) ? substitute.run(scope) : value;
  };
  return { type: commonType([first, substitute]), span, run };
}
