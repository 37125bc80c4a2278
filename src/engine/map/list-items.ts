import { type ColumnUse, type Data, type Fields, readColumn } from "../../formula/index.js";
import { OUTER } from "../../integration/bind-lists.js";
import { LoadstoneError } from "../../problems/error.js";
import { parseExactJson } from "../../sources/remote/exact-json.js";
import { cellText } from "../../targets/cell.js";

/** The data that a list's formulas read, for each of its items. In XML, a list of one is the item itself. */
export function itemsOf(outer: Fields, each: ColumnUse): Fields[] {
  const list = unpacked(readColumn(outer, each) ?? null);
  if (list === null) return [];
  return (Array.isArray(list) ? list : [list]).map((item) => {
    if (item !== null && (Array.isArray(item) || cellText(item) !== undefined))
      throw new LoadstoneError(
        "PAYLOAD_INVALID",
        `${each.text} holds a plain value, and each needs items with fields. For a list of values, map ${each.text} itself.`,
      );
    return { [OUTER]: outer, ...(item as Fields | null) };
  });
}

/** A failed-rows file has the list as JSON in one cell, and so may any table. */
function unpacked(cell: Data): Data {
  if (typeof cell !== "string") return cell;
  if (cell.trim() === "") return null;
  if (!/^\s*[[{]/.test(cell)) return cell;
  try {
    return parseExactJson(cell);
  } catch {
    throw new LoadstoneError(
      "PAYLOAD_INVALID",
      "This cell looks like a list, but is not valid JSON. Correct it.",
    );
  }
}
