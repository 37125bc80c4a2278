import { located, type Span } from "../error.js";
import { LIMITS, textTooLong } from "../limits.js";
import type { BinaryOperator, PrefixOperator } from "../syntax/ast.js";
import { type FormulaNumber, PENDING } from "../value.js";
import { power } from "../values/power.js";
import { planEquality, planOrdering } from "./compare.js";
import type { Context, Operand, Run } from "./operand.js";
import { boolean, condition, converted, number, orEmpty } from "./params.js";
import { strictCall } from "./strict.js";
import { planSum } from "./sum.js";

const PRODUCTS = {
  "*": (a: FormulaNumber, b: FormulaNumber) => a.times(b),
  "/": (a: FormulaNumber, b: FormulaNumber) => a.dividedBy(b),
  "^": power,
};

export function planPrefix(
  operator: PrefixOperator,
  operand: Operand,
  span: Span,
  context: Context,
): Operand {
  if (operator === "!") {
    const run = strictCall(
      [converted(operand, boolean("value"), context)],
      (truth: boolean) => !truth,
      span,
      context,
    );
    return { type: "boolean", span, run };
  }
  const code = (value: FormulaNumber): FormulaNumber => (operator === "-" ? value.negated() : value);
  return {
    type: "number",
    span,
    run: strictCall([converted(operand, number("value"), context)], code, span, context),
  };
}

/** `&` is planned by planJoin, a whole chain at once. */
export function planBinary(
  operator: Exclude<BinaryOperator, "&">,
  left: Operand,
  right: Operand,
  span: Span,
  context: Context,
): Operand {
  switch (operator) {
    case "&&":
    case "||":
      return planLogic(operator, [left, right], span, context);
    case "=":
    case "<>":
      return planEquality(operator === "=", left, right, span, context);
    case "+":
    case "-":
      return planSum(operator, left, right, span, context);
    case "*":
    case "/":
    case "^": {
      const args = [left, right].map((operand) => converted(operand, number("value"), context));
      return { type: "number", span, run: strictCall(args, PRODUCTS[operator], span, context) };
    }
    default:
      return planOrdering(operator, left, right, span, context);
  }
}

/** Stops at the first operand that decides the answer, or that is pending. */
export function planLogic(operator: "&&" | "||", operands: Operand[], span: Span, context: Context): Operand {
  const undecided = operator === "&&";
  const tests = operands.map((operand) => converted(operand, condition("condition"), context));
  const run: Operand["run"] = (scope) => {
    for (const test of tests) {
      const truth = test(scope);
      if (truth !== undecided) return truth;
    }
    return undecided;
  };
  return { type: "boolean", span, run };
}

export function planJoin(operands: Operand[], span: Span, context: Context): Operand {
  const parts = operands.map((operand) => converted(operand, orEmpty("text"), context) as Run<string>);
  const run: Operand["run"] = (scope) => {
    let joined = "";
    let pending = false;
    for (const part of parts) {
      const text = part(scope);
      if (typeof text !== "string") pending = true;
      else if ((joined += text).length > LIMITS.textLength)
        throw located(textTooLong(joined.length), context.text, span);
    }
    if (pending) return PENDING;
    return joined.length === 0 ? null : joined;
  };
  return { type: "text", span, run };
}
