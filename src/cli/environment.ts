import { stat } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import type { Environment } from "../integration/settings.js";
import { withoutCredentials } from "../salesforce/connection/credentials.js";
import { readEnvFile } from "./env-file.js";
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

const PATHS = ["SF_PRIVATE_KEY_FILE", "LOADSTONE_HOME"];
const ADDRESSES = ["SF_LOGIN_URL", "SF_AUTH_URL", "SF_INSTANCE_URL"];
const SECRETS = [
  "SF_CLIENT_SECRET",
  "SF_PRIVATE_KEY_FILE",
  "SF_REFRESH_TOKEN",
  "SF_ACCESS_TOKEN",
  "SF_AUTH_URL",
];

/** The real environment, then the `.env` in or beside `near`, then the one in the working directory. */
export async function readEnvironment(near?: string, real: Environment = process.env): Promise<Surroundings> {
  const isFolder = near !== undefined && (await stat(near).catch(() => undefined))?.isDirectory();
  const folders = new Set([resolve(isFolder ? near : dirname(near ?? ".")), resolve(".")]);
  const places: Place[] = [{ name: "the environment", variables: real }];
  for (const folder of folders) places.push(await readPlace(folder));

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

async function readPlace(folder: string): Promise<Place> {
  const name = nearby(resolve(folder, ".env"));
  // Python's virtual environments are often folders called .env.
  const isFolder = (await stat(name).catch(() => undefined))?.isDirectory();
  const entries = Object.entries(isFolder ? {} : await readEnvFile(name)).map(
    ([variable, value]) =>
      [variable, value && PATHS.includes(variable) ? resolve(folder, value) : value] as const,
  );
  return { name, variables: Object.fromEntries(entries) };
}

function loginPart({ name, variables }: Place): Place {
  const others = withoutCredentials(variables);
  const entries = Object.entries(variables).filter(
    ([variable, value]) => !(variable in others) && value?.trim(),
  );
  return { name, variables: Object.fromEntries(entries) };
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
