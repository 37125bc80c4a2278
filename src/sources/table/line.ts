import type { Data } from "../../formula/data.js";

/** A row of a sheet or a delimited file, before its cells have names. */
export interface Line {
  cells: Data[];
  line: number;
}

export function isBlank(cell: Data | undefined): boolean {
  if (typeof cell !== "string") return cell === undefined || cell === null;
  // Every cell comes here several times, and most start with a visible ASCII character.
  const first = cell.charCodeAt(0);
  return !(first > 32 && first < 127) && cell.trim() === "";
}

/** SAP lists and database shells draw rules, such as `-----`, `=====` and `+----+----+`. */
const isLayout = (cell: Data | undefined): boolean =>
  isBlank(cell) || (typeof cell === "string" && /^[ +]*(?:-{3}|={3}|_{3})[ +=_-]*$/.test(cell));

export const hasContent = ({ cells }: Line): boolean => !cells.every(isLayout);

/** The position after the last cell that holds something. */
export const extent = (cells: Data[]): number => cells.findLastIndex((cell) => !isBlank(cell)) + 1;

/** `|Customer  |Name   |`, as SAP and database shells print a list. */
export const isFramed = ({ cells }: Line): boolean =>
  cells.length > 2 &&
  cells[0] === "" &&
  isBlank(cells.at(-1)) &&
  cells.some((cell) => cellText(cell) !== cellText(cell).trim());

export const filled = ({ cells }: Line): Data[] => cells.filter((cell) => !isBlank(cell));
/** A cell as text. A typed number or date gives its digits. */
export function cellText(cell: Data | undefined): string {
  if (cell === undefined || cell === null) return "";
  return typeof cell === "object" ? (Object.values(cell)[0] as string) : String(cell);
}

/** "Exported:", and then a value. */
export const isLabelled = ({ cells }: Line): boolean =>
  /[:：]\s*$/.test(cellText(cells.find((cell) => !isBlank(cell))));
