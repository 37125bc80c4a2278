import type { Data, Fields } from "../../formula/data.js";
import { LineList } from "../line-list.js";
import type { Row } from "../source.js";
import { within } from "./each.js";
import type { Shape } from "./survey.js";

/** SAP sends this in a field that the receiver is to leave as it is. */
const NO_DATA_MARK = "/";

/** A cell that reads as blank, and that even `blanks: clear` does not clear a field for. No document gives it otherwise. */
export const noData = (): Fields => ({ "#text": null });

/** Such a cell in a failed-rows file, where an empty one would clear the field and a bare `/` could be text. */
export const NO_DATA_TEXT = "/ (no data)";

export function isNoData(cell: Data | undefined): boolean {
  if (Array.isArray(cell)) return cell.length > 0 && cell.every(isNoData);
  return typeof cell === "object" && cell !== null && "#text" in cell && cell["#text"] === null;
}

export const isIdoc = (top: Shape): boolean =>
  within(top).some(({ name, children }) => children.size > 0 && /^(IDOC|EDI_DC(40)?)$/i.test(name));

/** Takes the no-data marks out of an IDoc's rows. */
export class NoDataMarks {
  private readonly lines = new LineList();

  replaceIn(row: Row): void {
    if (replaceMarks(row.data)) this.lines.add(row.line);
  }

  notes(file: string): string[] {
    if (this.lines.count === 0) return [];
    return [
      `${file}: fields that hold SAP's no-data mark / are left as they are (rows at ${this.lines.toString()}).`,
    ];
  }
}

function replaceMarks(group: Fields | Data[]): boolean {
  const cells = group as Fields;
  let found = false;
  for (const [name, cell] of Object.entries(cells)) {
    const isMark = typeof cell === "string" && cell.trim() === NO_DATA_MARK;
    if (isMark) cells[name] = name === "#text" ? null : noData();
    if (isMark || (typeof cell === "object" && cell !== null && replaceMarks(cell))) found = true;
  }
  return found;
}
