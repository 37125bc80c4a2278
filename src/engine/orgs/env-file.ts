import { stat } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { LoadstoneError } from "../../problems/error.js";
import { countLines, readTextFile } from "../../sources/text.js";

const SKIPPED = /(?:\s|[#;].*)*/y;
const NAME = /(?:(?:export|set)[^\S\n]+|\$env:)?([\w.-]+)[^\S\n]*(?:=|:(?=\s))[^\S\n]*/iy;
const QUOTED =
  /(?:"((?:\\"(?![^\S\n]*(?:\n|$))|[^"])*)"|'([^']*)'|`([^`]*)`|[“„‘](.*)[”“’])[^\S\n]*(?:#.*)?(?=\n|$)/y;
const BARE = /(?!["'`“„‘])[^\n]*/y;

const PATHS = ["SF_PRIVATE_KEY_FILE", "SF_TOKEN_FILE", "LOADSTONE_HOME"];

/** One NAME=value, and where it stands in the file's text. */
export interface Assignment {
  name: string;
  value: string;
  start: number;
  end: number;
}

/** The variables of a .env file, with those that are paths made absolute. */
export async function readVariables(path: string): Promise<Record<string, string>> {
  // Python's virtual environments are often folders called .env.
  if ((await stat(path).catch(() => undefined))?.isDirectory()) return {};
  const variables = await readEnvFile(path);
  for (const name of PATHS) if (variables[name]) variables[name] = resolve(dirname(path), variables[name]);
  return variables;
}

/** The variables of a .env file as they are written, or none when there is no such file. */
export async function readEnvFile(path: string): Promise<Record<string, string>> {
  const assignments = parseEnvText(await readEnvText(path), path);
  return Object.fromEntries(assignments.map(({ name, value }) => [name, value]));
}

export function readEnvText(path: string): Promise<string> {
  return readTextFile(path).catch((error) => {
    if (error instanceof LoadstoneError && error.code === "FILE_NOT_FOUND") return "";
    throw error;
  });
}

/**
 * The usual parsers pass over a line that they cannot read and cut a password at its #, which shows
 * only later, as a failed login.
 */
export function parseEnvText(text: string, path: string): Assignment[] {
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

  function takeValue(name: string): string {
    const spaced = /\s/.test(text[at - 1]!) ? " " : "";
    const quoted = take(QUOTED);
    if (quoted)
      return quoted[1] === undefined ? (quoted[2] ?? quoted[3] ?? quoted[4]!) : unescaped(quoted[1]);
    const bare = take(BARE)?.[0];
    if (bare !== undefined) return (spaced + bare).replace(/\s#.*/, "").trim();
    throw broken(`the value of ${name} starts with a quote but does not end with one. Close the quote`);
  }

  const assignments: Assignment[] = [];
  for (take(SKIPPED); at < text.length; take(SKIPPED)) {
    const start = at;
    const name = take(NAME)?.[1];
    if (name === undefined)
      throw broken("expected NAME=value. Put a value of several lines in quotes, and # before a comment");
    const value = takeValue(name);
    assignments.push({ name, value, start, end: at });
  }
  return assignments;
}

/** The backslashes of a Windows path, such as C:\new\key.pem, are not escapes. */
function unescaped(value: string): string {
  if (/^([a-z]:|\.{1,2}|\\)\\/i.test(value)) return value;
  return value.replace(/\\([nr"])/g, (_, letter: string) => ({ n: "\n", r: "\r" })[letter] ?? letter);
}
