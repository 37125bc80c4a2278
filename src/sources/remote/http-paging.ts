import LinkHeader from "http-link-header";
import type { Data } from "../../formula/data.js";
import { webAddress } from "../../http/endpoint.js";
import type { Answer } from "../../http/exchange.js";
import { LoadstoneError } from "../../problems/error.js";
import { scalarText, valueAt } from "./exact-json.js";
import { claimsOf, type PageClaims, signOfMore } from "./page-claims.js";
import type { HttpSettings } from "./settings.js";

export interface ReadPage {
  answer: Answer;
  body: Data;
  /** The entries of its outermost list. */
  listed: number;
  /** How messages name it. */
  place: string;
}

/** One way to get from a page to the next, for one read. */
export interface Paging {
  first: URL;
  /** Undefined after the last page. Throws where stopping would lose rows. */
  after(page: ReadPage): URL | undefined;
  /** The page before seemed to be the last, so if this one is refused or repeats it, the list has ended. */
  mayBePastEnd?(): boolean;
}

export function pagingFor(settings: HttpSettings, url: URL): Paging {
  const { next, cursor, offset, page, firstPage, singlePage } = settings;
  const ways = [next, offset, page, singlePage].filter(Boolean);
  if (ways.length > 1 || (cursor !== undefined && next === undefined && offset === undefined))
    throw badSettings("Page by one of: next; next with cursor; offset; page; singlePage.");
  if (firstPage !== undefined && page === undefined)
    throw badSettings("firstPage needs page, the query parameter that takes the page's number.");
  if (singlePage) return { first: url, after: () => undefined };
  if (offset !== undefined) return byOffset(url, offset);
  if (page !== undefined) return byNumber(settings, url, page);
  return byLink(settings, url);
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

function byOffset(url: URL, parameter: string): Paging {
  let skipped = Number(url.searchParams.get(parameter)) || 0;
  return {
    first: withParameter(url, parameter, String(skipped)),
    after({ listed }) {
      skipped += listed;
      return listed === 0 ? undefined : withParameter(url, parameter, String(skipped));
    },
  };
}

function byNumber({ each, firstPage }: HttpSettings, url: URL, parameter: string): Paging {
  const inUrl = url.searchParams.get(parameter) ?? "";
  const start = firstPage ?? (/^\d+$/.test(inUrl) ? Number(inUrl) : 1);
  let number = start;
  let read = 0;
  let fullest = 0;
  let seemedLast = false;
  /** The latest of each, since an empty page may carry no counts. */
  const claims: PageClaims = {};

  function refuseShortfall({ listed, place }: ReadPage): void {
    const { items, pages } = claims;
    const advice =
      "If the API counts pages from 0, set firstPage: 0. If it caps its results, narrow the url.";
    if (start > 1) return;
    if (items && items.value > read)
      throw badPaging(
        `${place} is the last, after ${read} items, but ${items.at} says ${items.value}. ${advice}`,
      );
    if (!items && start === 1 && listed === 0 && number > 1 && pages?.value === number)
      throw badPaging(`${place} is empty, but ${pages.at} says that there are ${number} pages. ${advice}`);
  }

  return {
    first: withParameter(url, parameter, String(start)),
    mayBePastEnd: () => seemedLast,
    after(page) {
      const { listed } = page;
      const own = claimsOf(page.answer, page.body, each);
      if (listed > 0 || read === 0) Object.assign(claims, own);
      read += listed;
      fullest = Math.max(fullest, listed);
      const { items, pages } = claims;
      const pagesLeft = pages && pages.value - (start === 0 ? number + 1 : number);
      const promisesMore = own.more?.value ?? (pagesLeft !== undefined && pagesLeft > 0);
      // A total of items never ends the read, since it may be the page's own count.
      const saysLast = own.more?.value === false || (pages !== undefined && number >= pages.value);
      if (!promisesMore && (saysLast || listed === 0)) {
        refuseShortfall(page);
        return undefined;
      }
      const looksComplete = items ? items.value <= read : pagesLeft === 0 || listed < fullest;
      seemedLast = !promisesMore && looksComplete;
      number++;
      return withParameter(url, parameter, String(number));
    },
  };
}

function byLink({ next, cursor, each }: HttpSettings, first: URL): Paging {
  let pagesRead = 0;
  return {
    first,
    after(page) {
      const { answer, body, place } = page;
      pagesRead++;
      const given = next === undefined ? undefined : valueAt(body, next);
      const text = scalarText(given);
      if (text && cursor !== undefined) return withParameter(first, cursor, text);
      if (given && text === undefined)
        throw badPaging(`${place} has no link at ${next}. Name the link itself in next.`);
      if (text && !/[/?]/.test(text))
        throw badPaging(
          `${place} has a token, not a link, at ${next}. Set cursor to the parameter that takes it.`,
        );

      const link = text || nextLinkHeader(page);
      if (link) {
        const url = webAddress(link, answer.url);
        if (!url) throw badPaging(`${place} has a next link that is not a web address. Check next.`);
        return url;
      }
      if (given !== undefined) return undefined;

      const claims = claimsOf(answer, body, each);
      // Counts describe the whole list, so after the first page only a flag or a link can tell of more.
      const telling = pagesRead === 1 ? claims : { next: claims.next, more: claims.more };
      // An API that pages by links has said, by giving none, that a full page is also the last.
      if (next !== undefined || answer.headers.link) delete telling.pageSize;
      const sign = signOfMore(telling, page.listed);
      if (sign === undefined) return undefined;
      throw badPaging(
        `${place} ${sign}. Set page, next or offset to read them all, or singlePage: true if this page is all you want.`,
      );
    },
  };
}

function nextLinkHeader({ answer, place }: ReadPage): string | undefined {
  try {
    return LinkHeader.parse(answer.headers.link ?? "").rel("next")[0]?.uri;
  } catch {
    throw badPaging(`${place} has a Link header that cannot be read. Page by next, page or offset.`);
  }
}

const badPaging = (message: string): LoadstoneError => new LoadstoneError("HTTP_PAGING_INVALID", message);
const badSettings = (message: string): LoadstoneError => new LoadstoneError("HTTP_SETTINGS_INVALID", message);
