import { Tokenizer, TokenType } from "@streamparser/json";
import type { Data } from "../formula/data.js";
import { LoadstoneError, messageOf } from "../problems/error.js";
import { plainDigits } from "./digits.js";
import { tidyName } from "./tidy-name.js";
import type { Reader } from "./format.js";
import { LIMITS, tooDeep, tooLarge } from "./limits.js";
import { openText, type Text } from "./text.js";
import type { TreeSink } from "./tree/events.js";
import { treeRows } from "./tree/rows.js";

/** JSON and JSON Lines: several values at the top level read as a list of them. */
export const readJson: Reader = async function* (input, settings, { notes }) {
  const { name } = input;
  const text = await openText(input, { encoding: settings.encoding, notes });
  const lines = settings.format === "jsonl";
  // A file of one line must read like a file of many, so the lines always stand in a list.
  yield* treeRows({ name, play: (sink) => play(name, text, lines, sink) }, settings, notes);
};

class ExactTokenizer extends Tokenizer {
  protected override parseNumber(digits: string): number {
    // The token's value is handed on untouched, so it can stay text.
    return digits as unknown as number;
  }
}

async function* play<Sink extends TreeSink>(
  name: string,
  text: Text,
  lines: boolean,
  sink: Sink,
): AsyncGenerator<Sink> {
  let line = 1;
  let sinceToken = 0;
  const place = (): string => `${name}, line ${line}`;
  const grammar = jsonGrammar(sink, place);
  const tokenizer = new ExactTokenizer();
  tokenizer.onToken = ({ token, value }) => {
    sinceToken = 0;
    grammar.take(token, value, line);
  };
  tokenizer.onError = (error) => {
    throw error instanceof LoadstoneError ? error : broken(place(), explain(messageOf(error)));
  };

  if (lines) sink.open("", "list", 1);
  for await (const chunk of text()) {
    // The tokenizer knows no lines, so it is given one at a time.
    for (const [part] of chunk.matchAll(/[^\r\n]*(?:\r\n?|\n)|[^\r\n]+/g)) {
      sinceToken += part.length;
      tokenizer.write(part);
      if (/[\r\n]/.test(part.at(-1)!)) {
        line++;
        sinceToken = 0;
      }
    }
    // An escape takes six characters.
    if (sinceToken > LIMITS.cell * 6)
      throw tooLarge("cell", place(), "Shorten it, or leave it out of the export.");
    yield sink;
  }
  tokenizer.end();
  grammar.end(lines);
  if (lines) sink.close();
  yield sink;
}

function broken(place: string, cause: string): LoadstoneError {
  return new LoadstoneError(
    "BROKEN_JSON",
    `${place}: this is not valid JSON: ${cause}. Correct it, or export it again.`,
  );
}

function explain(message: string): string {
  if (message.includes("ended in the middle")) return "the file ends in the middle of a value";
  const character = /^Unexpected "([^])"/.exec(message)?.[1] ?? "";
  if (/state STRING/.test(message))
    return /STRING_DEFAULT/.test(message)
      ? "a text has no closing quote, or holds a raw line break or tab"
      : "a backslash in a text starts no known escape; write \\\\ for a backslash";
  if (character === "/" || character === "#") return "JSON has no comments";
  const what = /[!-~]/.test(character) ? `the character ${character}` : "a character";
  return `${what} is out of place; keys and texts need straight double quotes, and numbers have no leading zeros`;
}

interface Open {
  name: string;
  list: boolean;
  line: number;
}

type Expected =
  "a value" | "a value or ]" | "a key" | "a key or }" | "a colon" | "a comma or the closing bracket";

/** Checks the order of tokens, and turns them into events. */
function jsonGrammar(
  sink: TreeSink,
  place: () => string,
): { take(token: TokenType, value: unknown, line: number): void; end(mayBeEmpty: boolean): void } {
  const opened: Open[] = [];
  let expected: Expected = "a value";
  let key = "";
  let empty = true;

  function afterValue(): void {
    const holder = opened.at(-1);
    expected = holder ? "a comma or the closing bracket" : "a value";
    key = holder?.name ?? "";
  }

  function scalar(token: TokenType, value: unknown, line: number): void {
    if (typeof value === "string" && value.length > LIMITS.cell)
      throw tooLarge("cell", place(), "Shorten it, or leave it out of the export.");
    if (token !== TokenType.NUMBER) return sink.value(key, value as Data, line);
    const digits = plainDigits(value as string);
    if (digits !== undefined) return sink.value(key, { $number: digits }, line);
    const message = "The number's exponent is beyond 400, which no field can hold. Correct the value.";
    sink.value(key, value as string, line, { code: "INVALID_NUMBER", message, value: value as string });
  }

  function take(token: TokenType, value: unknown, line: number): void {
    const holder = opened.at(-1);
    const wantsValue = expected === "a value" || expected === "a value or ]";
    const afterItem = expected === "a comma or the closing bracket";
    empty = false;
    switch (token) {
      case TokenType.LEFT_BRACE:
      case TokenType.LEFT_BRACKET: {
        if (!wantsValue) break;
        const list = token === TokenType.LEFT_BRACKET;
        if (opened.push({ name: key, list, line }) > LIMITS.depth) throw tooDeep(place());
        expected = list ? "a value or ]" : "a key or }";
        return sink.open(key, list ? "list" : "object", line);
      }
      case TokenType.RIGHT_BRACE:
      case TokenType.RIGHT_BRACKET:
        if (holder?.list !== (token === TokenType.RIGHT_BRACKET)) break;
        if (!afterItem && expected !== "a value or ]" && expected !== "a key or }") break;
        opened.pop();
        afterValue();
        return sink.close();
      case TokenType.COMMA:
        if (!afterItem) break;
        expected = holder?.list ? "a value" : "a key";
        return;
      case TokenType.COLON:
        if (expected !== "a colon") break;
        expected = "a value";
        return;
      default:
        if (wantsValue) {
          scalar(token, value, line);
          return afterValue();
        }
        if (token !== TokenType.STRING || (expected !== "a key" && expected !== "a key or }")) break;
        key = tidyName(value as string);
        expected = "a colon";
        return;
    }
    const found = token === TokenType.STRING ? "a text" : String(value).slice(0, 20);
    const closes =
      (found === "}" || found === "]") && (expected === "a key" || (expected === "a value" && holder?.list));
    throw broken(
      place(),
      closes ? `a comma stands before ${found}` : `${found} stands where ${expected} should be`,
    );
  }

  function end(mayBeEmpty: boolean): void {
    const holder = opened.at(-1);
    if (holder)
      throw broken(
        place(),
        `the file ends before the ${holder.list ? "[" : "{"} of line ${holder.line} is closed`,
      );
    if (empty && !mayBeEmpty)
      throw new LoadstoneError("EMPTY_FILE", `${place()}: the file is empty. A list of no rows is [].`);
  }

  return { take, end };
}
