import { counted } from "../../problems/counts.js";
import { closest, didYouMean } from "../../problems/suggest.js";
import { fromData } from "../cell.js";
import { columnReader, type ColumnUse } from "../column.js";
import { FormulaError, located, type Span } from "../error.js";
import { type FormulaFunction, signatureOf, type Uses } from "../functions/define.js";
import { FUNCTIONS } from "../functions/table.js";
import type { CallNode, Node } from "../syntax/ast.js";
import { CLEAR, FormulaNumber } from "../value.js";
import { type Context, literal, type Operand, type Result } from "./operand.js";
import { planBinary, planJoin, planPrefix } from "./operators.js";

/** Turns the AST into closures, once. It goes on past a mistake, so that all are reported together. */
export function planFormula(root: Node, context: Context, uses: Uses): Result {
  function operand(node: Node): Operand {
    switch (node.kind) {
      case "null":
        return literal("blank", null, node.span);
      case "boolean":
        return literal("boolean", node.truth, node.span);
      case "text":
        return literal("text", node.text === "" ? null : node.text, node.span);
      case "number":
        return planNumber(node.digits, node.span, context);
      case "column": {
        const use = { text: node.text, span: node.span, path: node.path };
        uses.columns.push(use);
        return planColumn(use, context);
      }
      case "prefix":
        return planPrefix(node.operator, operand(node.operand), node.span, context);
      case "binary":
        if (node.operator === "&") return planJoin(joinedParts(node).map(operand), node.span, context);
        return planBinary(node.operator, operand(node.left), operand(node.right), node.span, context);
      case "call":
        // With `operand` for its branches, no call gives CLEAR.
        return call(node, operand) as Operand;
    }
  }

  function result(node: Node): Result {
    if (node.kind === "null") return { type: "blank", span: node.span, run: () => CLEAR };
    return node.kind === "call" ? call(node, result) : operand(node);
  }

  function call(node: CallNode, branch: (node: Node) => Result): Result {
    const { callee, args, span } = node;
    const definition = FUNCTIONS.get(callee.name.toUpperCase());
    if (definition?.accepts(args.length))
      return definition.plan({ args, span, context, uses, operand, branch });

    if (definition) {
      context.report({ code: "ARGUMENT_COUNT", reason: countReason(definition, args.length), span });
    } else {
      const reason = `Unknown function ${callee.name}${didYouMean(callee.name, FUNCTIONS.keys())}`;
      context.report({ code: "UNKNOWN_FUNCTION", reason, span: callee.span });
    }
    // The bare names in a broken VLOOKUP are not columns, and reporting them as such would mislead.
    const meant = definition ?? FUNCTIONS.get(closest(callee.name, FUNCTIONS.keys()) ?? "");
    for (const [index, arg] of args.entries()) if (!meant?.isName?.(index)) operand(arg);
    return mistake(span);
  }

  return result(root);
}

export function planColumn(use: ColumnUse, context: Context): Operand {
  const { text: column, span } = use;
  const read = columnReader(use);
  const run: Operand["run"] = ({ data }) => {
    const exact = data[column];
    if (typeof exact === "string") return exact === "" ? null : exact;
    try {
      return fromData(read(data), context.reading);
    } catch (error) {
      throw located(error, context.text, span);
    }
  };
  return { type: "any", span, run, column };
}

function planNumber(digits: string, span: Span, context: Context): Operand {
  try {
    return literal("number", FormulaNumber.parse(digits), span);
  } catch (error) {
    if (!(error instanceof FormulaError)) throw error;
    context.report({ code: error.code, reason: error.reason, span });
    return mistake(span);
  }
}

/** Holds the place of a part that was reported. It never runs. */
function mistake(span: Span): Operand {
  return { type: "any", span, run: () => null };
}

function joinedParts(node: Node): Node[] {
  const parts: Node[] = [];
  for (; node.kind === "binary" && node.operator === "&"; node = node.left) parts.push(node.right);
  return [node, ...parts.reverse()];
}

function countReason(definition: FormulaFunction, count: number): string {
  return `${definition.name} cannot take ${counted(count, "argument")}; write ${signatureOf(definition)}.`;
}
