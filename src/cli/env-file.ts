import { LoadstoneError } from "../problems/error.js";
import { countLines, readTextFile } from "../sources/text.js";

const SKIPPED = /(?:\s|[#;].*)*/y;
const NAME = /(?:(?:export|set)[^\S\n]+|\$env:)?([\w.-]+)[^\S\n]*(?:=|:(?=\s))[^\S\n]*/iy;
const QUOTED =
  /(?:"((?:\\"(?![^\S\n]*(?:\n|$))|[^"])*)"|'([^']*)'|`([^`]*)`|[“„‘](.*)[”“’])[^\S\n]*(?:#.*)?(?=\n|$)/y;
const BARE = /(?!["'`“„‘])[^\n]*/y;

/**
 * The variables of a .env file, or none when there is no such file. The usual parsers pass over a line
 * that they cannot read and cut a password at its #, which shows only later, as a failed login.
 */
export async function readEnvFile(path: string): Promise<Record<string, string>> {
  const text = await readTextFile(path).catch((error) => {
    if (error instanceof LoadstoneError && error.code === "FILE_NOT_FOUND") return "";
    throw error;
  });
  let at = 0;

  function take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    at += match?.[0].length ?? 0;
    return match;
  }

  // The line itself is never shown: it may hold a secret.
  const broken = (cause: string): LoadstoneError =>
    new LoadstoneError("BROKEN_ENV_FILE", `${path}, line ${countLines(text.slice(0, at)) + 1}: ${cause}.`);

  const variables = new Map<string, string>();
  for (take(SKIPPED); at < text.length; take(SKIPPED)) {
    const name = take(NAME)?.[1];
    if (name === undefined)
      throw broken("expected NAME=value. Put a value of several lines in quotes, and # before a comment");
    const spaced = /\s/.test(text[at - 1]!) ? " " : "";
    const quoted = take(QUOTED);
    const bare = quoted ? undefined : take(BARE)?.[0];
    if (quoted)
      variables.set(
        name,
        quoted[1] === undefined ? (quoted[2] ?? quoted[3] ?? quoted[4]!) : unescaped(quoted[1]),
      );
    else if (bare !== undefined) variables.set(name, (spaced + bare).replace(/\s#.*/, "").trim());
    else throw broken(`the value of ${name} starts with a quote but does not end with one. Close the quote`);
  }
  return Object.fromEntries(variables);
}

/** The backslashes of a Windows path, such as C:\new\key.pem, are not escapes. */
function unescaped(value: string): string {
  if (/^([a-z]:|\.{1,2}|\\)\\/i.test(value)) return value;
  return value.replace(/\\([nr"])/g, (_, letter: string) => ({ n: "\n", r: "\r" })[letter] ?? letter);
}
