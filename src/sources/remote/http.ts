import type { Fields } from "../../formula/data.js";
import { endpointOf, isSecretName, type Endpoint } from "../../http/endpoint.js";
import { LoadstoneError } from "../../problems/error.js";
import { didYouMean } from "../../problems/suggest.js";
import type { Row } from "../source.js";
import { Changes } from "./changes.js";
import { entriesOf, scalarText, valueAt } from "./exact-json.js";
import { pagesOf } from "./http-pages.js";
import { withParameter } from "./http-paging.js";
import type { Findings, RemoteContext } from "./remote-source.js";
import type { HttpSettings } from "./settings.js";
import { parseStamp, stampText, type Stamp } from "./stamp.js";

export async function* readHttp(
  settings: HttpSettings,
  context: RemoteContext,
  findings: Findings,
): AsyncIterable<Row[]> {
  const endpoint = endpointOf(settings);
  const { incremental, overlap, each } = settings;
  const followed =
    typeof incremental === "string" ? { field: incremental, parameter: undefined } : incremental;
  const changes =
    followed &&
    new Changes({ field: followed.field, identity: [...identityOf(endpoint), each], overlap }, context);
  // The few rows that changed need not show every name that the API has.
  if (changes?.resumed) findings.paths = ["*"];
  const from = changes?.from;
  const first =
    from && followed?.parameter
      ? withParameter(endpoint.url, followed.parameter, stampText(from, "seconds"))
      : endpoint.url;

  let line = 0;
  let pages = 0;
  let sample: Fields | undefined;
  let fieldSeen = false;
  for await (const items of pagesOf(settings, endpoint, first, context.signal)) {
    pages++;
    sample ??= items[0];
    const rows: Row[] = [];
    for (const data of items) {
      line++;
      if (followed && changes) {
        fieldSeen ||= valueAt(data, followed.field) !== undefined;
        if (!changes.isNew(stampOf(data, followed.field, line), JSON.stringify(data, sortedKeys))) continue;
      }
      rows.push({ data, line });
    }
    if (rows.length > 0) yield rows;
  }
  if (followed && sample && !fieldSeen && !from) {
    const paths = [...entriesOf(sample)].map(([path]) => path);
    throw invalid(
      `incremental names ${followed.field}, which no item has${didYouMean(followed.field, paths)}`,
    );
  }
  findings.progress = changes?.finish(pages > 1);
}

/** Credentials are left out: a new token is no reason to move every row again, and none is ever hashed. */
function identityOf({ url, headers }: Endpoint): unknown[] {
  const plain = [...url.searchParams, ...Object.entries(headers)].filter(([name]) => !isSecretName(name));
  return [url.origin, url.pathname, plain];
}

function stampOf(item: Fields, field: string, line: number): Stamp | undefined {
  const value = valueAt(item, field);
  if (value === undefined || value === null || value === "") return undefined;
  const text = scalarText(value);
  const stamp = parseStamp(text?.replace(/^(\d+)\.\d+$/, "$1") ?? "");
  if (stamp) return stamp;
  throw invalid(
    `Item ${line} has ${JSON.stringify(text ?? value).slice(0, 60)} in ${field}, but incremental needs an ISO time, ` +
      "an ISO date or a number. Follow another field.",
  );
}

/** Some servers order an object's keys differently each time. */
function sortedKeys(_key: string, value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

const invalid = (message: string): LoadstoneError => new LoadstoneError("INCREMENTAL_INVALID", message);
