import type { ColumnUse } from "../column.js";
import type { Span } from "../error.js";
import type { Name } from "../scope.js";

export type PrefixOperator = "-" | "+" | "!";
export type Comparison = "<" | "<=" | ">" | ">=";
export type BinaryOperator = "^" | "*" | "/" | "+" | "-" | "&" | Comparison | "=" | "<>" | "&&" | "||";

export interface CallNode {
  kind: "call";
  callee: Name;
  args: Node[];
  span: Span;
}

export interface BinaryNode {
  kind: "binary";
  operator: BinaryOperator;
  left: Node;
  right: Node;
  span: Span;
}

/** All that later stages see of a formula. Brackets and other spellings of an operator leave no trace. */
export type Node =
  | { kind: "number"; digits: string; span: Span }
  | { kind: "text"; text: string; span: Span }
  | { kind: "boolean"; truth: boolean; span: Span }
  | { kind: "null"; span: Span }
  | ({ kind: "column" } & ColumnUse)
  | { kind: "prefix"; operator: PrefixOperator; operand: Node; span: Span }
  | BinaryNode
  | CallNode;
