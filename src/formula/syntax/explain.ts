import { Token } from "antlr4ng";
import { quote } from "../error.js";
import { FormulaLexer } from "../generated/FormulaLexer.js";

const { BRACKETED, CLOSE, COMMA, DOT, FILTER, NAME, NUMBER, OPEN, STRAY, STRING, UNCLOSED_COMMENT } =
  FormulaLexer;
const ENDS_A_VALUE = [NAME, NUMBER, STRING, BRACKETED, FILTER, CLOSE];
const WORDS = [NAME, NUMBER];

const STRAY_ADVICE: [characters: string, reason: string][] = [
  [
    `"'“”″‘’`,
    "This text has no closing quote of the same kind on its line; write a line break as \\n and a backslash as \\\\.",
  ],
  ["[", "This [ needs a column's name and a closing ]."],
  [
    "#",
    "A filter is written SEGMENT#FIELD:VALUE#.OTHER; a column with # in its name goes in square brackets.",
  ],
  [";", "Separate arguments with a comma, not a semicolon."],
  [
    "%",
    "There is no % operator; divide by 100 or use MOD, and put a column with % in its name in square brackets.",
  ],
  ["{}", "A formula needs no braces; write a column's name alone or in square brackets."],
];

/** Says in a user's words why the parser stopped at the token with this index, and which token to point at. */
export function explainSyntax(tokens: Token[], index: number): { reason: string; token: Token } {
  const token = tokens[index]!;
  const previous = tokens[index - 1];
  const afterValue = previous !== undefined && ENDS_A_VALUE.includes(previous.type);
  const open = innermostOpen(tokens.slice(0, index));
  const at = (reason: string, culprit = token): { reason: string; token: Token } => ({
    reason,
    token: culprit,
  });

  if (token.type === STRAY) return at(strayReason(token.text!));
  if (token.type === UNCLOSED_COMMENT) return at("This comment has no closing */.");
  if (token.type === DOT && (previous?.type === NUMBER || tokens[index + 1]?.type === NUMBER))
    return at("A number has digits on both sides of one decimal point, as in 0.5.");
  if (previous?.type === DOT)
    return at("A name must follow the dot; put an unusual one in square brackets.", previous);
  if (token.type === Token.EOF) {
    if (!previous) return at("The formula is empty.");
    if (open && (afterValue || previous === open)) return at("This ( is never closed; add a ).", open);
    return at(`A value is missing after ${previous.text}.`, previous);
  }
  if (token.type === CLOSE && !open) return at("This ) has no ( to close.");
  if (!previous && token.text === "=") return at("A formula does not start with =; remove it.");
  if (previous?.text === "=" && /^[<>]$/.test(token.text!))
    return at(`Write ${token.text}= rather than =${token.text}.`);
  if (!afterValue) return at(`A value is missing before ${token.text}.`);
  if (token.type === COMMA)
    return at("A comma only separates a function's arguments; a decimal takes a point, as in 1.5.");
  return at(adjacentReason(tokens, index));
}

function strayReason(character: string): string {
  return (
    STRAY_ADVICE.find(([characters]) => characters.includes(character))?.[1] ??
    `${quote(character)} has no meaning here; put text in quotes, and a column with unusual characters in square brackets.`
  );
}

function adjacentReason(tokens: Token[], index: number): string {
  const previous = tokens[index - 1]!;
  const token = tokens[index]!;
  const word = token.text!.toUpperCase();
  if (word === "AND" || word === "OR") return `Write a ${word === "AND" ? "&&" : "||"} b, or ${word}(a, b).`;
  if (previous.text!.toUpperCase() === "NOT") return "Write NOT(a), or !a.";
  const missing = `An operator or comma is missing before ${token.type === STRING ? "this text" : quote(token.text!)}`;
  if (!WORDS.includes(previous.type) || !WORDS.includes(token.type)) return `${missing}; & joins text.`;
  let name = previous.text!;
  for (let at = index; WORDS.includes(tokens[at]?.type ?? Token.EOF); at++)
    name += (tokens[at - 1]!.stop + 1 === tokens[at]!.start ? "" : " ") + tokens[at]!.text!;
  return `${missing}; if this is one column, put it in square brackets, as in [${name}].`;
}

function innermostOpen(tokens: Token[]): Token | undefined {
  const open: Token[] = [];
  for (const token of tokens) {
    if (token.type === OPEN) open.push(token);
    if (token.type === CLOSE) open.pop();
  }
  return open.at(-1);
}
