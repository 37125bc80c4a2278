import { hash } from "node:crypto";
import type { Data, Fields } from "../../formula/data.js";
import { excerptOf, type Endpoint } from "../../http/endpoint.js";
import type { Answer } from "../../http/exchange.js";
import { isSuccess, refusalText, send } from "../../http/request.js";
import { LoadstoneError } from "../../problems/error.js";
import { parseExactJson } from "./exact-json.js";
import { itemsOf } from "./http-items.js";
import { pagingFor } from "./http-paging.js";
import type { HttpSettings } from "./settings.js";

const MAX_PAGE_BYTES = 100_000_000;
const MAX_EMPTY_PAGES = 1000;
/** What APIs answer to a page number beyond their last. */
const NO_SUCH_PAGE = [400, 404, 416, 422];
const HEADERS = { accept: "application/json", "accept-encoding": "gzip" };

/** The items of each page, from `first` to the last page. */
export async function* pagesOf(
  settings: HttpSettings,
  endpoint: Endpoint,
  first: URL,
  signal?: AbortSignal,
): AsyncIterable<Fields[]> {
  const paging = pagingFor(settings, first);
  let url: URL | undefined = paging.first;
  const visited = new Set<string>();
  let lastContent = "";
  let emptyPages = 0;

  for (let page = 1; url; page++) {
    const place = `Page ${page} from ${url.origin}`;
    visited.add(hash("sha256", url.href, "base64"));
    const answer = await send(endpoint, { url, headers: HEADERS, maxBytes: MAX_PAGE_BYTES, signal });
    const mayBePastEnd = paging.mayBePastEnd?.() ?? false;
    if (mayBePastEnd && NO_SUCH_PAGE.includes(answer.status)) return;
    const body = bodyOf(answer, endpoint, place);
    const { items, listed } = itemsOf(body, settings.each, place);

    const content = items.length === 0 ? "" : hash("sha256", JSON.stringify(items));
    if (content !== "" && content === lastContent) {
      if (mayBePastEnd) return;
      const suspects = settings.page === undefined ? "" : ", and firstPage";
      throw loop(
        `${place} has the same items as the page before. Check the paging parameter's name${suspects}.`,
      );
    }
    url = paging.after({ answer, body, listed, place });
    lastContent = content;
    emptyPages = listed === 0 ? emptyPages + 1 : 0;
    if (url && visited.has(hash("sha256", url.href, "base64"))) {
      // Some feeds end with an empty page that points to itself.
      if (listed === 0 && url.href === answer.url.href) return;
      throw loop(`${place} links to a page that was already read. Check that next names the right link.`);
    }
    if (emptyPages > MAX_EMPTY_PAGES)
      throw loop(`${place} follows ${MAX_EMPTY_PAGES} empty pages. Check the paging settings.`);
    yield items;
  }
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

const loop = (message: string): LoadstoneError => new LoadstoneError("HTTP_PAGING_LOOP", message);
