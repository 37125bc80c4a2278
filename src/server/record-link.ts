import type { HistoryEntry } from "../history/entry.js";
import { isLoopback } from "./settings.js";

/** What is stored for a run with --local, or with no login, has neither a dot nor a port. */
const HOST = /^[a-z\d-]+((\.[a-z\d-]+)+(:\d+)?|:\d+)$/;

/** Where Salesforce shows the record, in the org that the row went to, which need not be the server's. */
export function salesforceUrl({ org, id }: Pick<HistoryEntry, "org" | "id">): string | undefined {
  const [host = ""] = org?.split("#") ?? [];
  if (id === undefined || !HOST.test(host)) return undefined;
  const path = `/${encodeURIComponent(id)}`;
  // These two serve all orgs, and lead to the user's own after the login.
  if (/^(login|test)\.salesforce\.com$/.test(host)) return `https://${host}/?startURL=${path}`;
  return `${isLoopback(host.replace(/:\d+$/, "")) ? "http" : "https"}://${host}${path}`;
}
