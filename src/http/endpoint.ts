import { LoadstoneError } from "../problems/error.js";
import { basicLogin } from "./basic-login.js";
import { millisecondsOf, type RequestSettings } from "./settings.js";

/** A configured address, checked. Messages name only its origin: paths and queries often hold secrets. */
export interface Endpoint {
  /** Without a user name or password. */
  url: URL;
  /** Names in lower case. Any of them may be a credential, so they go to `url`'s origin and nowhere else. */
  headers: Record<string, string>;
  timeoutMs: number;
  retries: number;
}

const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
const HEADER_VALUE = /^[\t\x20-\x7e\x80-\xff]*$/;
const SET_BY_TRANSPORT = [
  "content-length",
  "transfer-encoding",
  "connection",
  "keep-alive",
  "upgrade",
  "expect",
];

export function endpointOf(settings: RequestSettings & { url: string }): Endpoint {
  const url = webAddress(settings.url.trim());
  if (!url) throw invalid("The url is not a web address. It must start with https:// or http://.");
  const headers: Record<string, string> = {};
  if (url.username || url.password) {
    headers.authorization = basicLogin(url);
    url.username = url.password = "";
  }
  for (const [name, given] of Object.entries(settings.headers ?? {})) {
    const value = String(given).trim();
    if (!HEADER_NAME.test(name))
      throw invalid("A header's name has a space or a sign that HTTP does not allow.");
    if (SET_BY_TRANSPORT.includes(name.toLowerCase()))
      throw invalid(`Remove the header ${name}: it is set for you.`);
    if (!HEADER_VALUE.test(value))
      throw invalid(
        `The value of the header ${name} has a line break or a character that HTTP does not allow.`,
      );
    headers[name.toLowerCase()] = value;
  }
  const timeoutMs = millisecondsOf(settings.timeout ?? "60s");
  if (timeoutMs < 1 || timeoutMs > millisecondsOf("1d")) throw invalid("The timeout must be from 1ms to 1d.");
  return { url, headers, timeoutMs, retries: settings.retries ?? 4 };
}

export function webAddress(text: string, base?: URL): URL | undefined {
  const url = URL.canParse(text, base?.href) ? new URL(text, base) : undefined;
  return url?.protocol === "https:" || url?.protocol === "http:" ? url : undefined;
}

/** The start of an answer on one line, without whatever it echoes of the endpoint's secrets. */
export function excerptOf(body: Buffer, endpoint: Endpoint): string {
  let text = body.toString("utf8", 0, 16_384);
  for (const secret of secretsOf(endpoint)) text = text.replaceAll(secret, "***");
  text = text.replace(/[\s\p{Cc}]+/gu, " ").trim();
  return text.length > 300 ? `${[...text].slice(0, 300).join("")}…` : text;
}

/** Whether a header or query parameter is named like a credential. */
export const isSecretName = (name: string): boolean =>
  /auth|key|token|secret|pass|pwd|sig|cookie|session/i.test(name);

function secretsOf({ url, headers }: Endpoint): string[] {
  const secrets = url.pathname.split("/").filter((segment) => segment.length >= 16);
  for (const [name, value] of [...Object.entries(headers), ...url.searchParams]) {
    // Hiding every short value, such as the 2 of page=2, would leave nothing readable.
    if (value.length < (isSecretName(name) ? 3 : 8)) continue;
    secrets.push(value);
    const [, scheme, token] = /^(\w+) +(\S+)$/.exec(value) ?? [];
    if (token && isSecretName(name)) secrets.push(token);
    if (token && scheme === "Basic")
      secrets.push(
        Buffer.from(token, "base64")
          .toString()
          .replace(/^[^:]*:(?=.)/, ""),
      );
  }
  const spellings = secrets.flatMap((secret) => [
    secret,
    encodeURIComponent(secret),
    secret.replaceAll("/", "\\/"),
  ]);
  return spellings.filter((secret) => secret !== "").sort((a, b) => b.length - a.length);
}

const invalid = (message: string): LoadstoneError => new LoadstoneError("HTTP_SETTINGS_INVALID", message);
