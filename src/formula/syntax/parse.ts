import {
  BailErrorStrategy,
  CharStream,
  CommonTokenStream,
  ParseCancellationException,
  type ParserRuleContext,
  PredictionMode,
  RecognitionException,
  type Token,
} from "antlr4ng";
import { withCommas } from "../../problems/counts.js";
import type { PathSegment } from "../column.js";
import { formulaError, type Span } from "../error.js";
import { FormulaLexer } from "../generated/FormulaLexer.js";
import {
  BinaryContext,
  CallContext,
  type ExpressionContext,
  FormulaParser,
  GroupContext,
  NumberContext,
  PathContext,
  PrefixContext,
  type SegmentContext,
} from "../generated/FormulaParser.js";
import { LIMITS } from "../limits.js";
import type { BinaryOperator, Node, PrefixOperator } from "./ast.js";
import { explainSyntax } from "./explain.js";

type SpanOf = (first: Token, last?: Token) => Span;

const ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t" };
const OPERATORS_WITH_SYNONYMS: Record<number, BinaryOperator> = {
  [FormulaLexer.EQUAL]: "=",
  [FormulaLexer.UNEQUAL]: "<>",
  [FormulaLexer.OR]: "||",
};

/** Carries the place out of a deep recursion. */
class TooDeep extends Error {
  constructor(readonly token: Token) {
    super();
  }
}

class BoundedParser extends FormulaParser {
  override enterRecursionRule(
    context: ParserRuleContext,
    state: number,
    rule: number,
    precedence: number,
  ): void {
    if (this.precedenceStack.length > LIMITS.nesting) throw new TooDeep(this.getCurrentToken());
    super.enterRecursionRule(context, state, rule, precedence);
  }
}

/** Throws a FormulaError at the first fault: what follows a syntax error cannot be read with confidence. */
export function parse(text: string): Node {
  if (text.length > LIMITS.formulaLength)
    throw formulaError(text, {
      code: "FORMULA_TOO_LONG",
      reason: `A formula may have ${withCommas(LIMITS.formulaLength)} characters; move a long table of values into a plugin or a VLOOKUP.`,
      span: { start: LIMITS.formulaLength, end: LIMITS.formulaLength + 1 },
    });

  const lexer = new FormulaLexer(CharStream.fromString(text));
  lexer.removeErrorListeners();
  const tokens = new CommonTokenStream(lexer);
  const parser = new BoundedParser(tokens);
  parser.removeErrorListeners();
  parser.errorHandler = new BailErrorStrategy();
  parser.interpreter.predictionMode = PredictionMode.SLL;
  const spanOf = spansIn(text);

  try {
    return toNode(parser.formula().expression(), spanOf, 1);
  } catch (error) {
    if (error instanceof TooDeep)
      throw formulaError(text, {
        code: "FORMULA_TOO_DEEP",
        reason: `Brackets, functions and operators may nest ${withCommas(LIMITS.nesting)} deep; use CASE or CONCAT in place of a long chain.`,
        span: spanOf(error.token),
      });
    if (!(error instanceof ParseCancellationException)) throw error;
    const offending = error.cause instanceof RecognitionException ? error.cause.offendingToken : null;
    const index = (offending ?? parser.getCurrentToken()).tokenIndex;
    // The explanation looks a few words past the fault. Lexing all the rest could take quadratic time.
    tokens.LA(index - tokens.index + 20);
    const { reason, token } = explainSyntax(tokens.getTokens(), index);
    throw formulaError(text, { code: "FORMULA_SYNTAX", reason, span: spanOf(token) });
  }
}

/** ANTLR counts code points, and spans count UTF-16 units. */
function spansIn(text: string): SpanOf {
  const offsets = [0];
  let offset = 0;
  for (const character of text) offsets.push((offset += character.length));
  return (first, last = first) => ({
    start: offsets[first.start] ?? offset,
    end: offsets[last.stop + 1] ?? offset,
  });
}

function toNode(context: ExpressionContext, spanOf: SpanOf, depth: number): Node {
  const first = context.start!;
  // The parser reads a chain such as 1+1+1 in a loop, so its depth shows only here.
  if (depth > LIMITS.nesting) throw new TooDeep(context.stop!);
  const span = spanOf(first, context.stop!);

  if (context instanceof BinaryContext) {
    const operator = OPERATORS_WITH_SYNONYMS[context._op!.type] ?? (context._op!.text as BinaryOperator);
    const left = toNode(context.expression(0)!, spanOf, depth + 1);
    return { kind: "binary", operator, left, right: toNode(context.expression(1)!, spanOf, depth + 1), span };
  }
  if (context instanceof CallContext) {
    const args: Node[] = [];
    for (const arg of context.expression()) args.push(toNode(arg, spanOf, depth + 1));
    return { kind: "call", callee: { name: first.text!, span: spanOf(first) }, args, span };
  }
  if (context instanceof PrefixContext) {
    const operand = toNode(context.expression(), spanOf, depth + 1);
    return { kind: "prefix", operator: first.text as PrefixOperator, operand, span };
  }
  if (context instanceof GroupContext) return toNode(context.expression(), spanOf, depth + 1);
  if (context instanceof PathContext) return pathNode(context, span);
  if (context instanceof NumberContext) return { kind: "number", digits: first.text!, span };
  const text = first
    .text!.slice(1, -1)
    .replace(/\\(["'\\nrt])/g, (_, letter: string) => ESCAPES[letter] ?? letter);
  return { kind: "text", text, span };
}

function pathNode(context: PathContext, span: Span): Node {
  const word = context.getText().toUpperCase();
  if (word === "NULL") return { kind: "null", span };
  if (word === "TRUE" || word === "FALSE") return { kind: "boolean", truth: word === "TRUE", span };
  const segments = context.segment();
  const text = segments.map((segment) => nameOf(segment) + (segment.FILTER()?.getText() ?? "")).join(".");
  return { kind: "column", text, path: segments.map(toSegment), span };
}

function nameOf(segment: SegmentContext): string {
  return segment.NAME()?.getText() ?? segment.BRACKETED()!.getText().slice(1, -1).replaceAll("]]", "]");
}

function toSegment(segment: SegmentContext): PathSegment {
  const name = nameOf(segment);
  const filter = segment.FILTER()?.getText().slice(1, -1);
  if (filter === undefined) return { name };
  const colon = filter.indexOf(":");
  return { name, filter: { field: filter.slice(0, colon).trim(), value: filter.slice(colon + 1).trim() } };
}
