import { stat } from "node:fs/promises";
import { resolve } from "node:path";
import type { Environment } from "../../integration/settings.js";
import { LoadstoneError } from "../../problems/error.js";
import { loginOf, readCredentials, withoutCredentials } from "../../salesforce/connection/credentials.js";
import { sfCliLogin } from "../../salesforce/connection/sf-cli.js";
import { ORG_NAME, ORG_NAME_RULE } from "../../salesforce/identity.js";
import { readVariables } from "./env-file.js";

export function envFileName(org: string | undefined): string {
  if (org === undefined) return ".env";
  if (ORG_NAME.test(org)) return `.env.${org}`;
  throw new LoadstoneError("USAGE", `${JSON.stringify(org)} cannot be an org's name. ${ORG_NAME_RULE}`);
}

/**
 * `env` with a named org's login in place of its own. That login comes whole from the first
 * .env.NAME in `folders`, or else from the sf CLI: no part of it is ever taken from `env`.
 */
export async function withNamedOrg(env: Environment, name: string, folders: string[]): Promise<Environment> {
  const { path, variables } = await findFile(name, folders);
  const settings = { ...withoutCredentials(env), ...withoutCredentials(variables), SF_ORG_NAME: name };
  const login = loginOf(variables);
  if (Object.keys(login).length > 0) return checked({ ...login, ...settings }, `In ${path}`);

  const found = await sfCliLogin(name, settings);
  if ("login" in found) return checked({ ...found.login, ...settings }, `In the sf CLI's org ${name}`);
  const places = [...new Set(folders.map((folder) => resolve(folder)))].join(" or ");
  const inFiles =
    path === undefined ? `There is no ${envFileName(name)} in ${places}` : `${path} has no login`;
  throw new LoadstoneError(
    "ORG_NOT_FOUND",
    `No login was found for the org ${name}. ${inFiles}, and the sf CLI gave none (${found.failure}). ` +
      `Log in with: loadstone login --org ${name}`,
  );
}

/** `env` with the other settings of .env.NAME, and no login. That is enough to find the org's ledger. */
export async function withOrgSettings(
  env: Environment,
  name: string,
  folders: string[],
): Promise<Environment> {
  return withoutCredentials({ ...env, ...(await findFile(name, folders)).variables });
}

async function findFile(name: string, folders: string[]): Promise<{ path?: string; variables: Environment }> {
  for (const folder of folders) {
    const path = resolve(folder, envFileName(name));
    if ((await stat(path).catch(() => undefined))?.isFile())
      return { path, variables: await readVariables(path) };
  }
  return { variables: {} };
}

/** With several orgs about, an error has to say whose login it is about. */
function checked(env: Environment, where: string): Environment {
  try {
    readCredentials(env);
    return env;
  } catch (error) {
    throw error instanceof LoadstoneError
      ? new LoadstoneError(error.code, `${where}: ${error.message}`)
      : error;
  }
}
