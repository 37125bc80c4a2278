import { unescape } from "node:querystring";

/** The user name and password of an address, as the value of an Authorization header. */
export function basicLogin({ username, password }: URL): string {
  return `Basic ${Buffer.from(`${unescape(username)}:${unescape(password)}`).toString("base64")}`;
}
