import type { Data } from "../../formula/data.js";
import type { Answer } from "../../http/exchange.js";
import { entriesOf, isGroup, scalarText } from "./exact-json.js";

/** Something that a page states, and where: a path in its body, a header or a query parameter. */
export interface Claim<Value> {
  at: string;
  value: Value;
}

/** What a page says about the whole list that it is a part of. */
export interface PageClaims {
  items?: Claim<number>;
  pages?: Claim<number>;
  pageSize?: Claim<number>;
  /** A flag such as has_more. */
  more?: Claim<boolean>;
  /** A link or token under a name that means "next". */
  next?: Claim<string>;
  /** A token that some APIs also give on their last page. */
  token?: Claim<string>;
}

// Names are compared in lower case, with only their letters.
const ITEM_NOUN = "(count|items|results|records|rows|entries|elements|hits|size)";
const ITEMS = new RegExp(
  `^(total(numberof|num)?${ITEM_NOUN}(count)?|(item|record|row|result)s?(count|total)|odatacount|numfound|nbhits)$`,
);
const PAGES = /^(totalpages?(count)?|pages?count|lastpage|maxpages?|(num|nb|numberof)pages)$/;
const PAGE_SIZE = /^((items|results)?perpage|pagesize|maxresults)$/;
const MORE =
  /^(has(more|next)(pages?|results|records|items|data)?|more(results|records|items|available)|istruncated)$/;
const NO_MORE = /^(islast(page)?|lastpage)$/;
const NEXT = /^(odata)?next(page|records)?(link|url|uri|token|cursor|offset|key|number)?$/;
const TOKEN = /^((ms)?continuation(token)?|pagetoken|endcursor|scrollid)$/;

/** Names such as total can mean anything, so they count only beside the list or in one of these groups. */
const ABOUT_PAGING = /^(meta(data)?|pag(e|es|er|ing|ination)(info)?|(result)?info|cursors?|links|total)$/;

const plain = (name: string): string => name.toLowerCase().replace(/[^a-z]/g, "");

export function claimsOf(answer: Answer, body: Data, each: string | undefined): PageClaims {
  const claims: PageClaims = {};
  // With no list named, a body that is an object is itself the row, and its total is the row's own.
  const listPath = each?.toLowerCase();
  for (const [path, value] of entriesOf(body)) {
    const steps = path.toLowerCase().replace("@odata.", "odata").split(".");
    const name = plain(steps.pop() ?? "");
    if (namesNextPage(path, value)) claims.next ??= { at: path, value: path };
    if (listPath === undefined) {
      if (value === true && MORE.test(name)) claims.more = { at: path, value };
      continue;
    }
    const besideList = steps.length === 0 || listPath.startsWith(`${steps.join(".")}.`);
    const parent = plain(steps.at(-1) ?? "");
    const aboutPaging = besideList || ABOUT_PAGING.test(parent);
    note(claims, path, parent === "total" && name === "value" ? "total" : name, value, aboutPaging);
  }
  for (const [header, value] of Object.entries(answer.headers)) {
    const name = plain(header.replace(/^(x-)?(wp-|pagination-|paging-)?/, ""));
    const aboutPaging = name === "total" || header.includes("pagination");
    note(claims, `the header ${header}`, name, value ?? null, aboutPaging);
  }
  const range = /^(?!bytes).*\/(\d+)$/.exec(answer.headers["content-range"] ?? "")?.[1];
  if (range) note(claims, "the header content-range", "total", range, true);
  for (const [parameter, value] of answer.url.searchParams) {
    const name = plain(parameter);
    if (PAGE_SIZE.test(name) || name === "limit")
      note(claims, `the parameter ${parameter}`, name, value, true);
  }
  return claims;
}

function namesNextPage(path: string, value: Data): boolean {
  if (isGroup(value)) return /(^|\.)next$/i.test(path) && Object.values(value).some(scalarText);
  return /(^|\.|_)next_?(page|records)?_?(link|url|token|cursor)?$/i.test(path) && Boolean(scalarText(value));
}

function note(claims: PageClaims, at: string, name: string, value: Data, aboutPaging: boolean): void {
  const named = (anywhere: RegExp, ...vague: string[]): boolean =>
    anywhere.test(name) || (aboutPaging && vague.includes(name));
  const text = scalarText(value) ?? "";

  if (typeof value === "boolean" || text === "true" || text === "false") {
    const flag = value === true || text === "true";
    if (claims.more?.value) return;
    if (named(MORE, "more", "truncated")) claims.more = { at, value: flag };
    else if (named(NO_MORE, "last", "done")) claims.more = { at, value: !flag };
  } else if (/^\d+$/.test(text)) {
    const claim = { at, value: Number(text) };
    if (named(ITEMS, "total", "count")) claims.items = larger(claims.items, claim);
    else if (named(PAGES, "pages")) claims.pages = larger(claims.pages, claim);
    else if (named(PAGE_SIZE, "limit", "size")) claims.pageSize ??= claim;
    else if (NEXT.test(name) && claim.value > 0) claims.token ??= { at, value: text };
  } else if (text !== "" && (NEXT.test(name) || named(TOKEN, "cursor", "after", "offset"))) {
    claims.token ??= { at, value: text };
  }
}

/** A page may give both its own count and the whole list's. */
function larger(known: Claim<number> | undefined, claim: Claim<number>): Claim<number> {
  return known && known.value >= claim.value ? known : claim;
}

/** Why an answer with `listed` items cannot be taken for the whole list. It continues "The page ...". */
export function signOfMore(claims: PageClaims, listed: number): string | undefined {
  const { items, pages, pageSize, more, next, token } = claims;
  if (next) return `says at ${next.at} that more pages follow`;
  if (more?.value) return `says at ${more.at} that more pages follow`;
  if (items && items.value > listed)
    return `has ${listed} items, but says at ${items.at} that there are ${items.value}`;
  if (pages && pages.value > 1) return `says at ${pages.at} that there are ${pages.value} pages`;
  // A bare count may be the page's own, so it does not show that the list has ended.
  const counted = items !== undefined && !/(^|\.)count$/i.test(items.at);
  if (more || pages || counted || listed === 0) return undefined;
  if (token) return `has a token for a further page at ${token.at}`;
  if (pageSize?.value === listed) return `is full, with the ${listed} items that ${pageSize.at} allows`;
  return undefined;
}
