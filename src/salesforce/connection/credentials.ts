import { createPrivateKey, type KeyObject } from "node:crypto";
import { readFileSync } from "node:fs";
import { LoadstoneError, messageOf } from "../../problems/error.js";
import { variable, type Env } from "./settings.js";

export type Credentials = { url: string } & (
  | { method: "access token"; accessToken: string }
  | { method: "sf CLI"; username: string }
  | { method: "client credentials"; clientId: string; clientSecret: string }
  | { method: "JWT bearer"; clientId: string; username: string; audience: string; privateKey: KeyObject }
  | { method: "refresh token"; clientId: string; clientSecret?: string; refreshToken: string }
);

/** Each of these names an org, and so decides which other variables count. */
const WAYS_IN = ["SF_LOGIN_URL", "SF_AUTH_URL", "SF_ACCESS_TOKEN", "SF_CLI_USER"];
const LOGIN_VARIABLE =
  /^SF_(LOGIN_URL|AUTH_URL|INSTANCE_URL|CLIENT_(ID|SECRET)|(ACCESS|REFRESH)_TOKEN|PRIVATE_KEY_FILE|TOKEN_FILE|CLI_USER|USERNAME|ORG_(NAME|ID)|JWT_AUDIENCE)$/;
const AUTH_URL = /^force:\/\/([^:]+):([^:]*):(.+)@(?:(https?:\/\/)?([^@]+))$/;
const LOOPBACK = /^(?:localhost|127(?:\.\d+){3}|\[::1\])$/;

/** The environment with nothing left that could log in to the org it names. */
export function withoutCredentials(env: Env): Env {
  return Object.fromEntries(Object.entries(env).filter(([name]) => !LOGIN_VARIABLE.test(name)));
}

/** The login variables that are set to something, and no others. */
export function loginOf(env: Env): Env {
  return Object.fromEntries(
    Object.entries(env).filter(([name]) => LOGIN_VARIABLE.test(name) && variable(env, name) !== undefined),
  );
}

export const isLoopback = (hostname: string): boolean => LOOPBACK.test(hostname);

/** The address that the login goes to, as it was written. Undefined if none is set. */
export function loginAddress(env: Env): string | undefined {
  const authUrl = variable(env, "SF_AUTH_URL");
  if (authUrl !== undefined) return AUTH_URL.exec(authUrl)?.[5];
  return variable(env, "SF_LOGIN_URL") ?? variable(env, "SF_INSTANCE_URL");
}

export function readCredentials(env: Env): Credentials {
  const ways = WAYS_IN.filter((name) => variable(env, name));
  if (ways.length > 1)
    throw invalid(`${ways.join(" and ")} are set together, and may name different orgs. Keep only one.`);
  const need = (name: string, because: string): string => {
    const value = variable(env, name);
    if (value !== undefined) return value;
    throw missing(`${because} is set, but ${name} is not. Set it too.`);
  };

  switch (ways[0]) {
    case "SF_AUTH_URL":
      return fromAuthUrl(need("SF_AUTH_URL", "SF_AUTH_URL"));
    case "SF_ACCESS_TOKEN": {
      const url = secureOrigin(need("SF_INSTANCE_URL", "SF_ACCESS_TOKEN"), "SF_INSTANCE_URL");
      const accessToken = need("SF_ACCESS_TOKEN", "SF_INSTANCE_URL");
      // The HTTP client would refuse such a header with an error that quotes it.
      if (/[^!-~]/.test(accessToken))
        throw invalid("SF_ACCESS_TOKEN has a space or line break. Copy it again.");
      return { method: "access token", url, accessToken };
    }
    case "SF_CLI_USER": {
      const url = secureOrigin(need("SF_INSTANCE_URL", "SF_CLI_USER"), "SF_INSTANCE_URL");
      return { method: "sf CLI", url, username: need("SF_CLI_USER", "SF_INSTANCE_URL") };
    }
    case "SF_LOGIN_URL":
      return fromLoginUrl(env, need);
    default:
      throw missing(
        "No Salesforce credentials are set. Set SF_LOGIN_URL, SF_CLIENT_ID and SF_CLIENT_SECRET in the environment " +
          "or in .env, or run loadstone login, or name an org of the sf CLI with --org. To try without an org, add --local.",
      );
  }
}

function fromLoginUrl(env: Env, need: (name: string, because: string) => string): Credentials {
  const url = secureOrigin(need("SF_LOGIN_URL", "SF_LOGIN_URL"), "SF_LOGIN_URL");
  const clientId = need("SF_CLIENT_ID", "SF_LOGIN_URL");
  const clientSecret = variable(env, "SF_CLIENT_SECRET");
  const refreshToken = variable(env, "SF_REFRESH_TOKEN");
  const keyFile = variable(env, "SF_PRIVATE_KEY_FILE");
  if (keyFile && refreshToken)
    throw invalid("SF_PRIVATE_KEY_FILE and SF_REFRESH_TOKEN may log in as different users. Keep only one.");
  if (refreshToken) return { method: "refresh token", url, clientId, clientSecret, refreshToken };
  if (keyFile) {
    const username = need("SF_USERNAME", "SF_PRIVATE_KEY_FILE");
    const audience = variable(env, "SF_JWT_AUDIENCE") ?? url;
    return { method: "JWT bearer", url, clientId, username, audience, privateKey: readKey(keyFile) };
  }
  if (clientSecret) return { method: "client credentials", url, clientId, clientSecret };
  throw missing(
    "SF_CLIENT_ID needs one of SF_CLIENT_SECRET, SF_PRIVATE_KEY_FILE with SF_USERNAME, or SF_REFRESH_TOKEN.",
  );
}

function fromAuthUrl(text: string): Credentials {
  const [, clientId, clientSecret, refreshToken, scheme = "https://", host] = AUTH_URL.exec(text) ?? [];
  if (!clientId || !refreshToken || !host)
    throw invalid(
      "SF_AUTH_URL must have the form force://CLIENT_ID:SECRET:REFRESH_TOKEN@HOST. " +
        "For an org of the sf CLI, remove it and use --org ALIAS.",
    );
  const url = secureOrigin(scheme + host, "The host in SF_AUTH_URL");
  return { method: "refresh token", url, clientId, clientSecret: clientSecret || undefined, refreshToken };
}

function readKey(path: string): KeyObject {
  const remedy = "It must be the RSA private key of the app's certificate, in PEM form with no passphrase.";
  if (path.includes("-----"))
    throw invalid("SF_PRIVATE_KEY_FILE holds a key. Set it to the key file's path.");
  let key: KeyObject;
  try {
    key = createPrivateKey(readFileSync(path));
  } catch (error) {
    throw invalid(`SF_PRIVATE_KEY_FILE (${path}) cannot be read: ${messageOf(error)}. ${remedy}`);
  }
  if (key.asymmetricKeyType === "rsa") return key;
  throw invalid(`SF_PRIVATE_KEY_FILE (${path}) is not an RSA key. ${remedy}`);
}

/** The origin of an address that tokens may be sent to. */
export function secureOrigin(address: string, name: string): string {
  const url = URL.parse(address.includes("://") ? address : `https://${address}`);
  if (url === null || !/^https?:$/.test(url.protocol))
    throw invalid(`${name} is not a web address. Give one such as https://example.my.salesforce.com.`);
  if (url.protocol === "http:" && !isLoopback(url.hostname))
    throw new LoadstoneError(
      "INSECURE_URL",
      `${name} is ${url.origin}, which would send credentials unencrypted. Use https://.`,
    );
  if (/\.(?:lightning\.force|salesforce-setup)\.com$/.test(url.hostname))
    throw invalid(
      `${name} is ${url.origin}, an address for browsers. Use the one that ends in .my.salesforce.com, ` +
        "shown in Setup under My Domain.",
    );
  return url.origin;
}

function missing(message: string): LoadstoneError {
  return new LoadstoneError("CREDENTIALS_MISSING", `${message} See docs/connecting.md.`);
}

function invalid(message: string): LoadstoneError {
  return new LoadstoneError("CREDENTIALS_INVALID", message);
}
