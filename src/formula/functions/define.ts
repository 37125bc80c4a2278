import type { ColumnUse } from "../column.js";
import type { Span } from "../error.js";
import type { Context, Operand, Result, Run, ValueType } from "../plan/operand.js";
import { converted, type Param } from "../plan/params.js";
import { strictCall } from "../plan/strict.js";
import type { LookupUse, PluginUse } from "../scope.js";
import type { Node } from "../syntax/ast.js";
import type { Value } from "../value.js";
import type { Example } from "./example.js";

/** What a formula needs from outside, so that it can be checked before any row is read. */
export interface Uses {
  columns: ColumnUse[];
  lookups: LookupUse[];
  plugins: PluginUse[];
  /** Where FILE is called. */
  files: Span[];
}

/** One call, while it is being compiled. */
export interface Call {
  args: Node[];
  span: Span;
  context: Context;
  uses: Uses;
  operand: (node: Node) => Operand;
  /** For an argument that the call hands on as its own result, so that NULL still clears the field. */
  branch: (node: Node) => Result;
}

interface Entry {
  name: string;
  aliases?: string[];
  description: string;
  examples: Example[];
}

/** One entry serves the checker, the runtime, the tests and the reference page. */
export interface FormulaFunction extends Entry {
  /** The parameters as a user writes them, such as "text, count [, pad]". */
  usage: string;
  /** Each parameter's name and type. */
  types: string;
  accepts: (argumentCount: number) => boolean;
  /** Whether the argument at this index names something in the org, rather than being a value. */
  isName?: (index: number) => boolean;
  plan: (call: Call) => Result;
}

type Arguments<Params> = { [Index in keyof Params]: Params[Index] extends Param<infer T> ? T : never };

interface StrictEntry<Params extends Param<unknown>[]> extends Entry {
  params: [...Params];
  returns: ValueType;
  /** Gets converted arguments, none of them blank. Empty text as its result is a blank. */
  run: (...args: [...Arguments<Params>, Context]) => Value;
}

/** A function that needs all its arguments. One that chooses among them supplies its own `plan` instead. */
export function define<Params extends Param<unknown>[]>(entry: StrictEntry<Params>): FormulaFunction {
  const { params, returns, run, ...description } = entry;
  return {
    ...description,
    usage: params
      .map(({ name, optional }, index) =>
        optional ? ` [${index ? ", " : ""}${name}]` : `${index ? ", " : ""}${name}`,
      )
      .join("")
      .trim(),
    types: params.map(({ name, kind }) => `${name}: ${kind}`).join("; "),
    accepts: (count) => count <= params.length && count >= params.filter(({ optional }) => !optional).length,
    plan: ({ args, span, context, operand }) => {
      const runs: Run<unknown>[] = [];
      for (const [index, param] of params.entries())
        runs.push(args[index] ? converted(operand(args[index]), param, context) : () => param.ifAbsent);
      return {
        type: returns,
        span,
        run: strictCall(runs, run as (...args: unknown[]) => Value, span, context),
      };
    },
  };
}

export function signatureOf({ name, usage }: FormulaFunction): string {
  return `${name}(${usage})`;
}
