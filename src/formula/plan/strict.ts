import { located, type Span } from "../error.js";
import type { Scope } from "../scope.js";
import { PENDING, type Value } from "../value.js";
import type { Context, Run } from "./operand.js";

/** Takes the converted arguments and then the context. */
type Code = (...args: never[]) => Value;

/**
 * Runs every argument, so that sibling lookups share one round of queries, and then the code unless
 * an argument is pending or blank. The short forms spare an array on each row.
 */
export function strictCall(args: Run<unknown>[], typedCode: Code, span: Span, context: Context): Run<Value> {
  const code = typedCode as (...args: unknown[]) => Value;
  const [first, second, third] = args as [Run<unknown>, Run<unknown>, Run<unknown>];
  const fail = (error: unknown): never => {
    throw located(error, context.text, span);
  };

  if (args.length === 1)
    return (scope) => {
      const a = first(scope);
      if (a === null || typeof a === "symbol") return a as null | typeof PENDING;
      try {
        return blankIfEmpty(code(a, context));
      } catch (error) {
        return fail(error);
      }
    };
  if (args.length === 2)
    return (scope) => {
      const a = first(scope);
      const b = second(scope);
      if (typeof a === "symbol" || typeof b === "symbol") return PENDING;
      if (a === null || b === null) return null;
      try {
        return blankIfEmpty(code(a, b, context));
      } catch (error) {
        return fail(error);
      }
    };
  if (args.length === 3)
    return (scope) => {
      const a = first(scope);
      const b = second(scope);
      const c = third(scope);
      if (typeof a === "symbol" || typeof b === "symbol" || typeof c === "symbol") return PENDING;
      if (a === null || b === null || c === null) return null;
      try {
        return blankIfEmpty(code(a, b, c, context));
      } catch (error) {
        return fail(error);
      }
    };
  return (scope) => {
    const values = runAll(args, scope);
    if (values === PENDING) return PENDING;
    if (values.includes(null)) return null;
    try {
      return blankIfEmpty(code(...values, context));
    } catch (error) {
      return fail(error);
    }
  };
}

export function runAll<T>(runs: Run<T>[], scope: Scope): T[] | typeof PENDING {
  const values = runs.map((run) => run(scope));
  return values.includes(PENDING) ? PENDING : (values as T[]);
}

function blankIfEmpty(value: Value): Value {
  return typeof value === "string" && value.length === 0 ? null : value;
}
