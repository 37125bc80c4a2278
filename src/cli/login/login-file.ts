import { appendFile, mkdir, readFile, realpath, rename, rm, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import spawn from "cross-spawn";
import { type Assignment, parseEnvText, readEnvText } from "../../engine/orgs/env-file.js";
import type { Environment } from "../../integration/settings.js";
import { LoadstoneError, messageOf } from "../../problems/error.js";
import { loginOf } from "../../salesforce/connection/credentials.js";
import { nearby } from "../layout.js";

/**
 * Rotated refresh tokens are kept beside the login, and not with a ledger. Commands in other folders and
 * workers would each have a store of their own, and the first to use a spent token would revoke the login.
 */
const TOKEN_FOLDER = ".loadstone-tokens";

/** A login gives these anew, so their old values are of no use to anyone. */
const RENEWED = ["SF_REFRESH_TOKEN", "SF_TOKEN_FILE", "SF_ORG_ID"];

/** Sees to it that git cannot take the file, and gives the file's real path. Nothing secret is written yet. */
export async function prepareLoginFile(name: string): Promise<string> {
  const path = await realpath(name).catch(() => join(process.cwd(), name));
  const folder = dirname(path);
  const git = (...args: string[]): boolean =>
    spawn.sync("git", [...args, "--", basename(path)], { cwd: folder, stdio: "ignore" }).status === 0;
  if (git("ls-files", "--error-unmatch"))
    throw new LoadstoneError(
      "LOGIN_NOT_SAVED",
      `${nearby(path)} is tracked by git, so a token in it would be committed. Use another name with --org, ` +
        `or first run: git rm --cached ${nearby(path)}`,
    );
  await writing(path, async () => {
    // Outside a repository too, as the folder may become one.
    if (!git("check-ignore", "--quiet")) await ignore(folder, `/${basename(path)}`);
    await mkdir(TOKEN_FOLDER, { recursive: true, mode: 0o700 });
    await writeFile(join(TOKEN_FOLDER, ".gitignore"), "*\n");
  });
  return path;
}

/** Makes `login` the file's only one, readable by its owner alone. Other lines stay, and replaced ones become comments. */
export async function saveLogin(path: string, given: Environment): Promise<void> {
  const login = loginOf({ ...given, SF_TOKEN_FILE: `${TOKEN_FOLDER}/tokens` });
  const old = await readEnvText(path);
  let text = old;
  for (const assignment of parseEnvText(old, path).reverse()) {
    const { name, value, start, end } = assignment;
    const isLogin = name in login || name in loginOf({ [name]: value });
    if (isLogin) text = text.slice(0, start) + whatStays(old, assignment, login) + text.slice(end + 1);
  }
  const lines = Object.entries(login).map(([name, value = ""]) => `${name}=${quoted(value)}\n`);
  const draft = `${path}.${process.pid}`;
  await writing(path, async () => {
    await writeFile(draft, `${text.trimEnd()}\n`.trimStart() + lines.join(""), { mode: 0o600, flush: true });
    await rename(draft, path);
  }).finally(() => rm(draft, { force: true }));
}

function whatStays(text: string, { name, value, start, end }: Assignment, login: Environment): string {
  if (value === "" || value === login[name] || RENEWED.includes(name)) return "";
  return `${text.slice(start, end).replace(/^/gm, "# ")}\n`;
}

function quoted(value: string): string {
  if (/^[\w.@+=:/-]*$/.test(value)) return value;
  return value.includes("'") ? JSON.stringify(value) : `'${value}'`;
}

async function ignore(folder: string, pattern: string): Promise<void> {
  const file = join(folder, ".gitignore");
  const text = await readFile(file, "utf8").catch(() => "");
  if (text.trimEnd().split(/\r?\n/).at(-1) === pattern) return;
  await appendFile(file, `${text === "" || text.endsWith("\n") ? "" : "\n"}${pattern}\n`);
}

async function writing(path: string, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    throw new LoadstoneError(
      "LOGIN_NOT_SAVED",
      `The login cannot be saved in ${nearby(path)}: ${messageOf(error)}. Check that its folder is writable.`,
    );
  }
}
