import type { Data, Fields } from "../../formula/data.js";
import { LoadstoneError } from "../../problems/error.js";
import { LIMITS } from "../limits.js";
import { entriesOf, firstStep, isGroup, keyFor } from "./exact-json.js";

/**
 * The rows in one page. `listed` counts the entries of the outermost list, which is what an offset
 * skips. Under `orders.lines`, a line also gets its order's fields, but none of the page's own.
 */
export function itemsOf(
  page: Data,
  each: string | undefined,
  place: string,
): { items: Fields[]; listed: number } {
  const refusal = (problem: string): LoadstoneError =>
    new LoadstoneError("HTTP_PAGE_INVALID", `${place} ${problem}`);
  if (isTooDeep(page, LIMITS.depth)) throw refusal(`is nested more than ${LIMITS.depth} levels deep.`);
  const lists = (): string[] =>
    [...entriesOf(page)].filter(([, value]) => Array.isArray(value)).map(([path]) => path);
  if (each === undefined && lists().length > 0)
    throw refusal(`is an object. Set each to the list of items in it: ${lists().join(" or ")}.`);

  // A page without the list may be an error sent with status 200, so it is never taken for an empty one.
  let list = page;
  let rest = each ?? "";
  while (rest !== "" && list !== null && !Array.isArray(list)) {
    if (isGroup(page) && Object.keys(page).length === 0) return { items: [], listed: 0 };
    const step = isGroup(list) ? firstStep(list, rest) : undefined;
    if (!step) throw refusal(`has no ${each}. ${advice(page, lists())}`);
    const [key, below] = step;
    list = (list as Fields)[key] ?? null;
    rest = below;
  }

  const items: Fields[] = [];
  let found = rest === "";
  const collect = (value: Data, path: string, inherited?: Fields): void => {
    if (path === "") found = true;
    if (Array.isArray(value)) {
      for (const item of value) collect(item, path, inherited);
      return;
    }
    if (value === null) return;
    if (!isGroup(value))
      throw refusal(`has single values, not objects, at ${each ?? "its top"}. Check each.`);
    const fields: Fields = inherited ? withInherited(value, inherited) : value;
    if (path === "") {
      items.push(fields);
      return;
    }
    const [key, below = ""] = firstStep(value, path) ?? [];
    if (key === undefined) return;
    const { [key]: child = null, ...others } = fields;
    collect(child, below, others);
  };
  collect(list, rest);
  const listed = lengthOf(list);
  if (listed > 0 && !found) throw refusal(`has no item with ${rest}. Check each.`);
  return { items, listed };
}

function lengthOf(list: Data): number {
  if (list === null) return 0;
  return Array.isArray(list) ? list.length : 1;
}

function withInherited(own: Fields, inherited: Fields): Fields {
  const missing = Object.entries(inherited).filter(([name]) => keyFor(own, name) === undefined);
  return { ...own, ...Object.fromEntries(missing) };
}

function advice(page: Data, lists: string[]): string {
  if (lists.length > 0) return `Set each to one of its lists: ${lists.join(", ")}.`;
  return `Check each, the url and headers. It has: ${Object.keys(isGroup(page) ? page : {})
    .slice(0, 12)
    .join(", ")}.`;
}

function isTooDeep(value: Data, levels: number): boolean {
  if (typeof value !== "object" || value === null) return false;
  return levels < 0 || Object.values<Data>(value as Fields).some((item) => isTooDeep(item, levels - 1));
}
