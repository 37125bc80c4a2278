import { withCommas } from "../problems/counts.js";
import { LoadstoneError } from "../problems/error.js";
import { firstForeignMark, isMisreadUtf8 } from "./code-page.js";
import { decoderFor, detectEncoding, type Encoding } from "./encoding.js";
import { bytesOf, type Input } from "./input.js";
import { LIMITS } from "./limits.js";

/** Decoded chunks from the start, each time it is called. No chunk ends inside a CRLF. */
export type Text = () => AsyncGenerator<string>;

interface TextOptions {
  encoding?: string;
  /** No `encoding` setting applies to the file, so errors neither advise one nor quote its text. */
  hasNoSettings?: boolean;
  notes?: string[];
}

export async function openText(input: Input, options: TextOptions): Promise<Text> {
  const encoding = await detectEncoding(input, options.encoding);
  if (encoding.basis === "guess")
    options.notes?.push(`${input.name} is not UTF-8, and was read as Windows-1252.`);
  return async function* () {
    let line = 1;
    for await (const text of decode(input, encoding)) {
      const zero = text.indexOf("\0");
      const at = zero >= 0 ? zero : firstDoubt(text, encoding);
      if (at >= 0) {
        const place = `${input.name}, line ${line + countLines(text.slice(0, at))}`;
        if (zero >= 0) throw notText(place);
        const sample = excerpt(text, at);
        if (encoding.basis === "guess" && isMisreadUtf8(sample))
          throw await mixed(place, sample, input, options);
        throw undecodable(place, sample, encoding, options);
      }
      line += countLines(text);
      yield text;
    }
  };
}

/** A small settings file, however it was saved. Lines end in LF. */
export async function readTextFile(path: string): Promise<string> {
  const text = await openText({ name: path, content: path }, { hasNoSettings: true });
  let whole = "";
  for await (const chunk of text()) {
    whole += chunk;
    if (whole.length > LIMITS.smallFile)
      throw new LoadstoneError(
        "FILE_TOO_LARGE",
        `${path} is longer than ${withCommas(LIMITS.smallFile)} characters, so it is no settings file. Check the path.`,
      );
  }
  return whole.replace(/\r\r\n|\r\n?/g, "\n");
}

/** The number of line endings: LF, CRLF or CR. */
export function countLines(text: string): number {
  let count = 0;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) count++;
  for (let at = text.indexOf("\r"); at >= 0; at = text.indexOf("\r", at + 1))
    if (text[at + 1] !== "\n") count++;
  return count;
}

// DOS ends a file with Ctrl-Z, and some transfers pad it with zeros.
const PADDING = "\0\x1A";
const LONGEST_HELD = 4096;

/** Chunks end at a line's end where one is near, so that checks see whole words. */
async function* decode(input: Input, encoding: Encoding): AsyncGenerator<string> {
  const decoder = await decoderFor(encoding.name);
  let held = "";
  let first = true;
  for await (const bytes of bytesOf(input)) {
    let text = held + decoder.write(bytes);
    if (first) text = text.replace(/^\uFEFF+/, "");
    first = false;
    let end = text.lastIndexOf("\n") + 1;
    if (text.length - end > LONGEST_HELD)
      end = text.length - (/[\r\uD800-\uDBFF]/.test(text.at(-1)!) ? 1 : 0);
    held = text.slice(end);
    if (end > 0) yield text.slice(0, end);
  }
  held += decoder.end() ?? "";
  let end = held.length;
  while (end > 0 && PADDING.includes(held[end - 1]!)) end--;
  if (end > 0) yield held.slice(0, end);
}

function firstDoubt(text: string, { basis }: Encoding): number {
  if (basis === "proven") return -1;
  return basis === "guess" ? firstForeignMark(text) : text.indexOf("\uFFFD");
}

function excerpt(text: string, at: number): string {
  const before = /[^\s,;|"<>=]*$/.exec(text.slice(Math.max(0, at - 15), at))![0];
  const after = /^.?[^\s,;|"<>]*/.exec(text.slice(at, at + 15))![0];
  return (before + after).replace(/[\uFFFD\p{Cc}]/gu, "?");
}

function notText(place: string): LoadstoneError {
  return new LoadstoneError(
    "NOT_TEXT",
    `${place}: there is a zero byte, so the file is damaged, is not text, or mixes UTF-16 with another ` +
      "encoding. Export it again as UTF-8.",
  );
}

/** A settings file may hold secrets, so its text is never quoted. */
const quoted = (sample: string, { hasNoSettings }: TextOptions): string =>
  hasNoSettings ? "the text" : `"${sample}"`;

async function mixed(
  place: string,
  sample: string,
  input: Input,
  options: TextOptions,
): Promise<LoadstoneError> {
  let line = 1;
  for await (const text of decode(input, { name: "utf-8", basis: "guess" })) {
    const at = text.indexOf("\uFFFD");
    line += countLines(at < 0 ? text : text.slice(0, at));
    if (at >= 0) break;
  }
  const setting = options.hasNoSettings
    ? ""
    : `, or set \`encoding: windows-1252\` if "${sample}" is right as it stands`;
  return new LoadstoneError(
    "MIXED_ENCODINGS",
    `${place}: the text here is UTF-8, but line ${line} has text that is not, so the file mixes encodings. ` +
      `Save all of it as UTF-8${setting}.`,
  );
}

function undecodable(
  place: string,
  sample: string,
  { name, basis }: Encoding,
  options: TextOptions,
): LoadstoneError {
  const advice = (setting: string): string =>
    `Save the file as UTF-8${options.hasNoSettings || basis === "mark" ? "" : `, or set \`encoding\` to ${setting}`}.`;
  if (basis === "guess")
    return new LoadstoneError(
      "AMBIGUOUS_ENCODING",
      `${place}: the file is not UTF-8, and ${quoted(sample, options)} is unlikely as Windows-1252, so its ` +
        `encoding is uncertain. ` +
        advice(
          "windows-1252 if that text is right, or else to windows-1250 (Central European), windows-1251 " +
            "(Cyrillic), windows-1254 (Turkish), cp850 (DOS), macintosh, shift_jis or the like",
        ),
    );
  let claim = "it declares";
  if (basis === "mark") claim = "its first bytes name";
  if (basis === "setting") claim = "is set";
  return new LoadstoneError(
    "WRONG_ENCODING",
    `${place}: ${quoted(sample, options)} is not valid ${name}, the encoding that ${claim}. ${advice("the one it was saved in")}`,
  );
}
