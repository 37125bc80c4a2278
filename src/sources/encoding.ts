import { isAscii, isUtf8 } from "node:buffer";
import { LoadstoneError } from "../problems/error.js";
import { isHtml } from "./html/start.js";
import { bytesOf, headOf, type Input } from "./input.js";

export interface Encoding {
  name: string;
  /** What the choice rests on. Only bytes that were checked to be UTF-8 are "proven". */
  basis: "proven" | "mark" | "setting" | "declaration" | "guess";
}

export interface Decoder {
  write(bytes: Buffer): string;
  end(): string | undefined;
}

const MARKS: [hex: string, name: string][] = [
  ["efbbbf", "utf-8"],
  ["fffe0000", "utf-32le"],
  ["0000feff", "utf-32be"],
  ["fffe", "utf-16le"],
  ["feff", "utf-16be"],
];

/** A byte-order mark decides; then the setting; then an XML or HTML declaration; then the bytes themselves. */
export async function detectEncoding(input: Input, setting?: string): Promise<Encoding> {
  const head = await headOf(input);
  const start = head.toString("hex", 0, 4);
  const marked = MARKS.find(([hex]) => start.startsWith(hex))?.[1] ?? unmarkedUtf16(head);
  if (marked !== undefined && marked !== "utf-8") return { name: marked, basis: "mark" };

  const named = setting ?? declaredIn(head);
  const name = marked ?? (named === undefined ? undefined : await knownName(named, input));
  const namedBy = setting === undefined ? "declaration" : "setting";
  const basis = marked ? "mark" : namedBy;
  const content = await classify(input);
  if (name === undefined || name === "utf-8") {
    if (content !== "other") return { name: "utf-8", basis: "proven" };
    return name ? { name, basis } : { name: "windows-1252", basis: "guess" };
  }
  if (content === "utf-8" && !/^(utf|gb|big5|euc|shift|sjis|(cp|windows-)9[345]\d)/.test(name))
    throw new LoadstoneError(
      "WRONG_ENCODING",
      `${input.name} is UTF-8, but its ${basis === "setting" ? "`encoding` setting" : "own declaration"} ` +
        `says ${named}, which would garble its accents. Set \`encoding: utf-8\`.`,
    );
  return { name, basis };
}

export async function decoderFor(name: string): Promise<Decoder> {
  if (/^utf-(8|16le|16be)$/.test(name)) {
    const decoder = new TextDecoder(name);
    return { write: (bytes) => decoder.decode(bytes, { stream: true }), end: () => decoder.decode() };
  }
  const { default: iconv } = await import("iconv-lite");
  return iconv.getDecoder(name);
}

/** Delimiters, digits and Latin letters leave a zero in every other byte. */
function unmarkedUtf16(head: Buffer): string | undefined {
  const pairs = Math.min(head.length >> 1, 512);
  let little = 0;
  let big = 0;
  for (let at = 0; at < pairs * 2; at += 2) {
    if (head[at] !== 0 && head[at + 1] === 0) little++;
    if (head[at] === 0 && head[at + 1] !== 0) big++;
  }
  if (Math.max(little, big) < Math.max(2, pairs / 8)) return undefined;
  if (little > big * 8) return "utf-16le";
  return big > little * 8 ? "utf-16be" : undefined;
}

function declaredIn(head: Buffer): string | undefined {
  const start = head.toString("latin1");
  const name =
    /^\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)/.exec(start)?.[1] ??
    (isHtml(start)
      ? /<meta\s[^>]*charset\s*=\s*["']?([\w.:-]+)/i.exec(start.slice(0, 4096))?.[1]
      : undefined);
  // .NET declares UTF-16 in text that is then saved otherwise. Real UTF-16 would not have matched.
  return name !== undefined && /^utf-?(16|32)/i.test(name) ? undefined : name;
}

export async function knownName(given: string, input: Input): Promise<string> {
  const name = given.trim().toLowerCase();
  if (/^utf[-_ ]?8(-?sig|-?bom)?$/.test(name)) return "utf-8";
  const wide = /^(?:utf[-_ ]?16-?(le|be)?|ucs-?2|unicode)$/.exec(name);
  if (wide) return `utf-16${wide[1] ?? "le"}`;
  // As in browsers: files labelled Latin-1 hold Windows' euro sign and quotes, never control codes.
  if (/^(iso[-_ ]?8859[-_]?1|latin-?1|ansi)$/.test(name)) return "windows-1252";
  const { default: iconv } = await import("iconv-lite");
  if (!/^(base64|hex|binary)$/.test(name) && iconv.encodingExists(name)) return name;
  throw new LoadstoneError(
    "UNKNOWN_ENCODING",
    `${input.name}: the encoding "${given}" is not known. ` +
      "Set `encoding` to a name such as utf-8, windows-1252, iso-8859-2 or shift_jis.",
  );
}

/** Reads to the end, because the first byte that is not ASCII may be the last. */
async function classify(input: Input): Promise<"ascii" | "utf-8" | "other"> {
  let ascii = true;
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of bytesOf(input)) {
    const bytes = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
    if (isAscii(bytes)) continue;
    ascii = false;
    let end = bytes.length;
    while (end > 0 && end > bytes.length - 3 && bytes[end - 1]! >> 6 === 0b10) end--;
    end = end > 0 && bytes[end - 1]! >= 0xc0 ? end - 1 : bytes.length;
    if (!isUtf8(bytes.subarray(0, end))) return "other";
    rest = bytes.subarray(end);
  }
  if (!isUtf8(rest)) return "other";
  return ascii ? "ascii" : "utf-8";
}
