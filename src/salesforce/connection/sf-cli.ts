import { once } from "node:events";
import { text } from "node:stream/consumers";
import { LoadstoneError } from "../../problems/error.js";
import { withoutCredentials } from "./credentials.js";
import { isObject, parseExactly } from "./json.js";
import type { Env } from "./settings.js";

// The sf CLI is asked for access tokens only. Its refresh token stays with it: where the app rotates
// that token, a second program's use of it would revoke the login for both.

const DEADLINE_MS = 120_000;
/** Shows in place of secrets from sf 2.136.8 on. */
const REDACTED = "[REDACTED]";

/** What a command gave, or why it gave nothing. The reason holds no secret. */
type Said = { result: Record<string, unknown> } | { failure: string };

/** The login variables for one of the sf CLI's orgs, or why there are none. */
export async function sfCliLogin(alias: string, env: Env): Promise<{ login: Env } | { failure: string }> {
  const said = await ask(["org", "display"], alias, env);
  if ("failure" in said) return said;
  const { username, instanceUrl, id } = said.result;
  if (typeof username !== "string" || typeof instanceUrl !== "string")
    return { failure: "its answer has no username or address" };
  // By username, since an alias can be given to another org while a run is under way.
  const login = { SF_CLI_USER: username, SF_INSTANCE_URL: instanceUrl, SF_USERNAME: username };
  return { login: { ...login, SF_ORG_ID: typeof id === "string" ? id : undefined } };
}

/** `rejected` is the token that Salesforce last refused, which sf gives again when it cannot renew it. */
export async function sfCliToken(username: string, env: Env, rejected?: string): Promise<string> {
  const said = await ask(["org", "auth", "show-access-token"], username, env);
  // Older versions lack that command, and show the token with the org.
  const token = tokenIn(said) ?? tokenIn(await ask(["org", "display"], username, env));
  if (token !== undefined && token !== rejected) return token;
  let cause = "failure" in said ? said.failure : "its answer has no token";
  if (token !== undefined) cause = "it gives only the token that Salesforce has rejected";
  throw new LoadstoneError(
    "LOGIN_FAILED",
    `The sf CLI has no working login for ${username}: ${cause}. Log in again with: sf org login web`,
  );
}

function tokenIn(said: Said): string | undefined {
  const token = "result" in said ? said.result.accessToken : undefined;
  const isToken = typeof token === "string" && /^[!-~]+$/.test(token) && !token.startsWith(REDACTED);
  return isToken ? token : undefined;
}

async function ask(command: string[], org: string, env: Env): Promise<Said> {
  // On Windows sf is a .cmd file, which Node starts only through a shell. This library escapes the arguments for it.
  const { default: spawn } = await import("cross-spawn");
  const deadline = AbortSignal.timeout(DEADLINE_MS);
  const child = spawn("sf", [...command, "--target-org", org, "--json"], {
    env: withoutCredentials({ ...process.env, ...env, FORCE_COLOR: "0" }),
    stdio: ["ignore", "pipe", "ignore"],
    windowsHide: true,
    signal: deadline,
  });
  try {
    const [printed] = await Promise.all([text(child.stdout!), once(child, "close")]);
    return readAnswer(printed, child.exitCode);
  } catch (error) {
    if (deadline.aborted) return { failure: `it gave no answer in ${DEADLINE_MS / 1000} seconds` };
    const { code } = error as NodeJS.ErrnoException;
    return { failure: code === "ENOENT" ? "sf is not on the PATH" : `sf cannot be started (${code})` };
  }
}

function readAnswer(printed: string, exitCode: number | null): Said {
  // Plugins and update notices may print lines around the JSON.
  const answer = parseExactly(/^\{[^]*\}/m.exec(printed)?.[0] ?? "");
  if (!isObject(answer)) return { failure: `sf printed no JSON, and ended with code ${exitCode}` };
  if (answer.status === 0 && isObject(answer.result)) return { result: answer.result };
  const message = typeof answer.message === "string" ? answer.message : `sf ended with code ${exitCode}`;
  // The lines around the cause are about flags that the user did not type.
  const cause = message.replace(/^Parsing --target-org|See more help with --help$/g, "");
  return { failure: cause.replace(/\s+/g, " ").trim().replace(/\.$/, "") };
}
