import { posix } from "node:path";
import type { Entry } from "yauzl";
import { LoadstoneError } from "../../problems/error.js";
import { didYouMean } from "../../problems/suggest.js";
import type { Input } from "../input.js";
import { brokenArchive, checkUnpackedSize } from "./faults.js";
import { openZip } from "./zip.js";

/** Folders, and what macOS, Windows and Excel leave in them. */
const LITTER = /\/$|(^|\/)(__MACOSX\/|\.[^/]*$|~\$[^/]*$|thumbs\.db$|desktop\.ini$)/i;
const STORED = 0;
const DEFLATED = 8;
const MOST_LISTED = 30;

/** The files that `member` names in a zip, or the zip itself where it is a workbook. */
export async function* membersOf(
  input: Input,
  member: string | undefined,
): AsyncGenerator<{ input: Input; alone: boolean }> {
  const { name } = input;
  const zip = await openZip(input, (cause) => brokenArchive(name, cause));
  try {
    if (zip.entries.some(({ fileName }) => /^(_rels\/\.rels|mimetype)$/i.test(fileName))) {
      yield { input, alone: true };
      return;
    }
    const chosen = choose(
      name,
      zip.entries.filter(({ fileName }) => !LITTER.test(fileName)),
      member,
    );
    checkEntries(name, chosen);
    for (const entry of chosen) {
      const content = (): AsyncIterable<Buffer> => zip.bytesOf(entry);
      yield { input: { name: `${name}/${entry.fileName}`, content }, alone: chosen.length === 1 };
    }
  } finally {
    zip.close();
  }
}

function choose(name: string, files: Entry[], member: string | undefined): Entry[] {
  if (files.length === 0)
    throw new LoadstoneError("EMPTY_FILE", `${name} is an archive with no file in it. Export it again.`);
  const names = files.map(({ fileName }) => fileName);
  const more = names.length > MOST_LISTED ? ` and ${names.length - MOST_LISTED} more` : "";
  const advice = `Set \`member\` to one of: ${names.slice(0, MOST_LISTED).join(", ")}${more}.`;
  if (member === undefined) {
    if (files.length === 1) return files;
    throw new LoadstoneError("AMBIGUOUS_MEMBER", `${name} holds ${files.length} files. ${advice}`);
  }
  const matches = matching(files, member);
  if (matches.length === 0)
    throw new LoadstoneError(
      "MEMBER_NOT_FOUND",
      `${name} holds no ${member}${didYouMean(member, names)} ${advice}`,
    );
  if (matches.length > 1 && !member.includes("*"))
    throw new LoadstoneError(
      "AMBIGUOUS_MEMBER",
      `${name} holds ${member} more than once. Set \`member\` to one of: ${matches.map(({ fileName }) => fileName).join(", ")}.`,
    );
  const natural = new Intl.Collator("en", { numeric: true });
  return matches.sort((a, b) => natural.compare(a.fileName, b.fileName));
}

/** By the whole path, or else by the name in any folder. */
function matching(files: Entry[], member: string): Entry[] {
  const parts = member.replaceAll("\\", "/").normalize().split(/\*+/);
  const pattern = new RegExp(
    `^${parts.map((part) => part.replace(/[.+?^${}()|[\]]/g, "\\$&")).join(".*")}$`,
    "i",
  );
  const byPath = files.filter(({ fileName }) => pattern.test(fileName.normalize()));
  return byPath.length > 0
    ? byPath
    : files.filter(({ fileName }) => pattern.test(posix.basename(fileName).normalize()));
}

function checkEntries(name: string, entries: Entry[]): void {
  let unpacked = 0;
  let packed = 0;
  for (const entry of entries) {
    if (entry.isEncrypted())
      throw new LoadstoneError(
        "UNSUPPORTED_FORMAT",
        `${name} is an archive with a password. Unpack it first.`,
      );
    if (entry.compressionMethod !== STORED && entry.compressionMethod !== DEFLATED)
      throw new LoadstoneError(
        "UNSUPPORTED_FORMAT",
        `${name} is packed by another method than Deflate. Unpack it first.`,
      );
    unpacked += entry.uncompressedSize;
    packed += entry.compressedSize;
  }
  checkUnpackedSize(name, unpacked, packed);
}
