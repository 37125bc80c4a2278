import { LoadstoneError } from "../problems/error.js";

/** UTF-16 offsets into the formula's text. The end is excluded. */
export interface Span {
  start: number;
  end: number;
}

export interface Problem {
  code: string;
  /** One sentence. */
  reason: string;
  span: Span;
}

const MAX_SHOWN_PROBLEMS = 20;

/** A mistake in a formula, or a value that it cannot work with. */
export class FormulaError extends LoadstoneError {
  override name = "FormulaError";
  readonly span: Span | undefined;
  /** Every mistake, in the order written. Empty for a conversion outside any formula. */
  readonly problems: Problem[];

  constructor(
    code: string,
    /** One sentence, without the formula's line. */
    readonly reason: string,
    place?: { text: string; problems: Problem[] },
  ) {
    super(code, place ? listProblems(place.text, place.problems) : reason);
    this.problems = place?.problems ?? [];
    this.span = this.problems[0]?.span;
  }
}

export function formulaError(text: string, first: Problem, others: Problem[] = []): FormulaError {
  return new FormulaError(first.code, first.reason, { text, problems: [first, ...others] });
}

/** Conversions and functions do not know where they were called from. Their caller adds that here. */
export function located(error: unknown, text: string, span: Span): unknown {
  if (!(error instanceof FormulaError) || error.span) return error;
  return formulaError(text, { code: error.code, reason: error.reason, span });
}

function listProblems(text: string, problems: Problem[]): string {
  const shown = problems.slice(0, MAX_SHOWN_PROBLEMS).map(({ reason, span }) => {
    const line = text.includes("\n") ? ` (line ${text.slice(0, span.start).split("\n").length})` : "";
    return `${reason}${line}\n${showCaret(text, span)}`;
  });
  if (problems.length > shown.length) shown.push(`And ${problems.length - shown.length} more.`);
  return shown.join("\n");
}

const CONTEXT = 70;
const WIDE = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Emoji_Presentation}\uFF01-\uFF60]/gu;
const columnsOf = (text: string): number => [...text.replace(/\p{M}/gu, "").replace(WIDE, "  ")].length;

/** The formula's line, cut down if it is long, with a caret line under it. */
export function showCaret(text: string, { start, end }: Span): string {
  const lineStart = text.slice(0, start).lastIndexOf("\n") + 1;
  const lineEnd = start + text.slice(start).search(/\r?\n|$/);
  const from = Math.max(lineStart, start - CONTEXT);
  const markEnd = Math.min(end, lineEnd, start + CONTEXT);
  const to = Math.min(lineEnd, markEnd + CONTEXT);
  const before = (from > lineStart ? "…" : "") + text.slice(from, start);
  const line = before + text.slice(start, to) + (to < lineEnd ? "…" : "");
  const carets = "^".repeat(Math.max(1, columnsOf(text.slice(start, markEnd))));
  return `${line.replace(/\p{Cc}/gu, " ")}\n${" ".repeat(columnsOf(before))}${carets}`;
}

/** A user's text as a message shows it: quoted, on one line, and short. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 57)}…` : text);
}
