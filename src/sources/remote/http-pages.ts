import { hash } from "node:crypto";
import LinkHeader from "http-link-header";
import type { Data, Fields } from "../../formula/data.js";
import { excerptOf, webAddress, type Endpoint } from "../../http/endpoint.js";
import type { Answer } from "../../http/exchange.js";
import { isSuccess, refusalText, send } from "../../http/request.js";
import { LoadstoneError } from "../../problems/error.js";
import { entriesOf, isGroup, parseExactJson, scalarText, valueAt } from "./exact-json.js";
import { itemsOf } from "./http-items.js";
import type { HttpSettings } from "./settings.js";

const MAX_PAGE_BYTES = 100_000_000;
const MAX_EMPTY_PAGES = 1000;
const HEADERS = { accept: "application/json", "accept-encoding": "gzip" };

/** The items of each page, from `first` to the last page. */
export async function* pagesOf(
  settings: HttpSettings,
  endpoint: Endpoint,
  first: URL,
  signal?: AbortSignal,
): AsyncIterable<Fields[]> {
  const { offset, cursor, next } = settings;
  if (offset !== undefined ? next !== undefined : cursor !== undefined && next === undefined)
    throw new LoadstoneError("HTTP_SETTINGS_INVALID", "Page by one of: next; next with cursor; offset.");
  let skipped = offset === undefined ? 0 : Number(first.searchParams.get(offset)) || 0;
  let url: URL | undefined = offset === undefined ? first : withParameter(first, offset, String(skipped));
  const visited = new Set<string>();
  let lastContent = "";
  let emptyPages = 0;

  for (let page = 1; url; page++) {
    const place = `Page ${page} from ${url.origin}`;
    visited.add(hash("sha256", url.href, "base64"));
    const answer = await send(endpoint, { url, headers: HEADERS, maxBytes: MAX_PAGE_BYTES, signal });
    const body = bodyOf(answer, endpoint, place);
    const { items, listed } = itemsOf(body, settings.each, place);

    if (offset === undefined) url = nextPage(settings, first, answer, body, place);
    else url = listed === 0 ? undefined : withParameter(first, offset, String((skipped += listed)));

    const content = items.length === 0 ? "" : hash("sha256", JSON.stringify(items));
    if (content !== "" && content === lastContent)
      throw loop(`${place} has the same items as the page before. Check the paging parameter's name.`);
    lastContent = content;
    emptyPages = listed === 0 ? emptyPages + 1 : 0;
    if (url && visited.has(hash("sha256", url.href, "base64"))) {
      // Some feeds end with an empty page that points to itself.
      if (listed === 0 && url.href === answer.url.href) return;
      throw loop(`${place} links to a page that was already read. Check that next names the right link.`);
    }
    if (emptyPages > MAX_EMPTY_PAGES)
      throw loop(`${place} follows ${MAX_EMPTY_PAGES} empty pages. Check next.`);
    yield items;
  }
}

/** Leaves the other parameters spelt as they were, which URLSearchParams would not. */
export function withParameter(url: URL, name: string, value: string): URL {
  const others = url.search
    .slice(1)
    .split("&")
    .filter((pair) => pair !== "" && !new URLSearchParams(pair).has(name));
  const result = new URL(url);
  result.search = [...others, `${encodeURIComponent(name)}=${encodeURIComponent(value)}`].join("&");
  return result;
}

function bodyOf(answer: Answer, endpoint: Endpoint, place: string): Data {
  if (!isSuccess(answer.status))
    throw new LoadstoneError(
      "HTTP_SOURCE_FAILED",
      `${place} could not be read: ${refusalText(answer, endpoint)}`,
    );
  if (answer.cut)
    throw new LoadstoneError(
      "HTTP_PAGE_INVALID",
      `${place} is larger than 100 MB. Ask the API for smaller pages.`,
    );
  if (answer.status === 204) return [];
  const charset = /charset="?([\w-]+)/i.exec(answer.headers["content-type"] ?? "")?.[1] ?? "utf-8";
  try {
    return parseExactJson(new TextDecoder(charset, { fatal: true }).decode(answer.body));
  } catch (error) {
    // The parser's message quotes the page, so only its kind and position are passed on.
    const detail = /^Duplicate key/.test(String((error as Error).message))
      ? "repeats a key in one object"
      : `is not valid JSON in ${charset}`;
    const position = /at position \d+/.exec((error as Error).message)?.[0];
    throw new LoadstoneError(
      "HTTP_PAGE_INVALID",
      `${place} ${detail}${position ? ` ${position}` : ""}. Check the url and headers. It starts: ${excerptOf(answer.body, endpoint)}`,
    );
  }
}

function nextPage(
  settings: HttpSettings,
  first: URL,
  answer: Answer,
  body: Data,
  place: string,
): URL | undefined {
  const given = settings.next === undefined ? undefined : valueAt(body, settings.next);
  const text = scalarText(given);
  if (text && settings.cursor !== undefined) return withParameter(first, settings.cursor, text);
  if (given && text === undefined)
    throw badPaging(`${place} has no link at ${settings.next}. Name the link itself in next.`);
  if (text && !/[/?]/.test(text))
    throw badPaging(
      `${place} has a token, not a link, at ${settings.next}. Set cursor to the parameter that takes it.`,
    );

  const link = text || linkIn(answer, place);
  if (link) {
    const url = webAddress(link, answer.url);
    if (!url) throw badPaging(`${place} has a next link that is not a web address. Check next.`);
    return url;
  }
  // Stopping here would pass the first page off as the whole source.
  const sign = given === undefined ? [...entriesOf(body)].find(saysMore)?.[0] : undefined;
  if (sign)
    throw badPaging(`${place} says at ${sign} that more pages follow. Set next, or offset, to read them.`);
  return undefined;
}

function linkIn({ headers }: Answer, place: string): string | undefined {
  try {
    return LinkHeader.parse(headers.link ?? "").rel("next")[0]?.uri;
  } catch {
    throw badPaging(`${place} has a Link header that cannot be read. Page by next or offset.`);
  }
}

function saysMore([path, value]: [string, Data]): boolean {
  if (isGroup(value)) return /(^|\.)next$/i.test(path) && Object.values(value).some(scalarText);
  if (value === true) return /(^|\.)has_?(more|next)(_?page)?$/i.test(path);
  return /(^|\.|_)next_?(page|records)?_?(link|url|token|cursor)?$/i.test(path) && Boolean(scalarText(value));
}

const loop = (message: string): LoadstoneError => new LoadstoneError("HTTP_PAGING_LOOP", message);
const badPaging = (message: string): LoadstoneError => new LoadstoneError("HTTP_PAGING_INVALID", message);
