import { stat } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { readVariables } from "../engine/orgs/env-file.js";
import { withNamedOrg, withOrgSettings } from "../engine/orgs/named-org.js";
import type { Environment } from "../integration/settings.js";
import { loginOf, withoutCredentials } from "../salesforce/connection/credentials.js";
import { nearby } from "./layout.js";

export interface Surroundings {
  env: Environment;
  /** Login variables that were passed over although the user may expect them to count. */
  warnings: string[];
}

interface Place {
  name: string;
  variables: Environment;
}

const ADDRESSES = ["SF_LOGIN_URL", "SF_AUTH_URL", "SF_INSTANCE_URL"];
const SECRETS = [
  "SF_CLIENT_SECRET",
  "SF_PRIVATE_KEY_FILE",
  "SF_REFRESH_TOKEN",
  "SF_ACCESS_TOKEN",
  "SF_AUTH_URL",
  "SF_CLI_USER",
];

/** What a command works with: the login of the org that `--org` names, or else the default one. */
export async function readSurroundings(org: string | undefined, near?: string): Promise<Surroundings> {
  const usual = await readEnvironment(near);
  if (org === undefined) return usual;
  return { env: await withNamedOrg(usual.env, org, await foldersFor(near)), warnings: [] };
}

/** Enough to find the ledger and Redis, for a command that does not know yet where the org's login is. */
export async function readLedgerSettings(org: string | undefined, near?: string): Promise<Environment> {
  const { env } = await readEnvironment(near);
  return org === undefined ? env : withOrgSettings(env, org, await foldersFor(near));
}

/** The real environment, then the `.env` in or beside `near`, then the one in the working directory. */
export async function readEnvironment(near?: string, real: Environment = process.env): Promise<Surroundings> {
  const places: Place[] = [{ name: "the environment", variables: real }];
  for (const folder of await foldersFor(near)) places.push(await readPlace(folder));

  const { login, warnings } = chooseLogin(places.map(loginPart));
  const others = places
    .toReversed()
    .flatMap(({ variables }) => Object.entries(withoutCredentials(variables)));
  return { env: { ...Object.fromEntries(others), ...login }, warnings };
}

/** For what reads the process's own variables: plugins, and the proxy settings of HTTP sources and targets. */
export function adopt(env: Environment): void {
  for (const [name, value] of Object.entries(withoutCredentials(env)))
    if (value !== undefined) process.env[name] = value;
}

async function foldersFor(near: string | undefined): Promise<string[]> {
  const isFolder = near !== undefined && (await stat(near).catch(() => undefined))?.isDirectory();
  return [...new Set([resolve(isFolder ? near : dirname(near ?? ".")), resolve(".")])];
}

async function readPlace(folder: string): Promise<Place> {
  const name = nearby(resolve(folder, ".env"));
  return { name, variables: await readVariables(name) };
}

function loginPart({ name, variables }: Place): Place {
  return { name, variables: loginOf(variables) };
}

/**
 * The first place that names an org gives the login. Only if it holds no secret is it completed,
 * from one place that names no org: that is a secret kept apart, and not another org's.
 */
function chooseLogin(places: Place[]): { login: Environment; warnings: string[] } {
  const has = (names: string[]) => (place: Place) => names.some((name) => name in place.variables);
  const main = places.find(has(ADDRESSES));
  if (main === undefined) return { login: places.find(has(SECRETS))?.variables ?? {}, warnings: [] };

  const fits = (place: Place): boolean =>
    !has(ADDRESSES)(place) &&
    has(SECRETS)(place) &&
    Object.entries(place.variables).every(([name, value]) => (main.variables[name] ?? value) === value);
  const apart = has(SECRETS)(main) ? undefined : places.find(fits);
  const login = { ...apart?.variables, ...main.variables };

  // That the real environment wins over a file surprises nobody, unless it leaves the login incomplete.
  const expected = main === places[0] && (apart !== undefined || has(SECRETS)(main));
  const warnings = (expected ? [] : places).flatMap(({ name, variables }) => {
    const unused = Object.keys(variables).filter((variable) => variables[variable] !== login[variable]);
    return unused.length === 0
      ? []
      : `The login comes from ${main.name}. Not used, as it may belong to another org: ${unused.join(", ")} in ${name}.`;
  });
  return { login, warnings };
}
