import { isScalar, type Node, type Scalar } from "yaml";
import { QUOTE_ADVICE } from "./yaml.js";

// YAML that is valid, and is not what its author meant. Left alone, each of these would load wrong values.

/** What follows a plain value as a comment, with its `#`. */
export function commentAfter(node: Node | undefined): string | undefined {
  if (!isScalar(node) || node.type !== "PLAIN" || typeof node.comment !== "string") return undefined;
  return `#${node.comment.split("\n")[0] ?? ""}`.trim();
}

export const COMMENT_HINT = `YAML took the rest of the line, from " #", as a comment. If it belongs to the formula: ${QUOTE_ADVICE}`;

export function formulaSlip(scalar: Scalar): string | undefined {
  const text = scalar.source ?? "";
  if (scalar.tag !== undefined)
    return `YAML takes a ! at the start of a value away. Write NOT(...) instead. Or: ${QUOTE_ADVICE}`;
  if (/^(0\d+|\+\d+|\d+(-\d+)+|\d+\/\d+\/\d+)$/.test(text))
    return `As a formula, ${text} is a number or a sum. For the text itself, write { value: "${text}" }. For a column, write '[${text}]'.`;
  return undefined;
}

export function constantSlip(scalar: Scalar): string | undefined {
  if (scalar.type !== "PLAIN") return undefined;
  if (/^#\d/.test(commentAfter(scalar) ?? ""))
    return 'YAML takes " #" as the start of a comment. Put the value in quotes.';
  if (scalar.source === "" || scalar.tag === "!")
    return "YAML finds no value here, or not all of it. Put it in quotes, or write null to clear the field.";
  return undefined;
}
