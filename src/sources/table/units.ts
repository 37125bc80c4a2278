import { isNullMarker } from "../cell-marks.js";
import { cellText, isBlank, type Line } from "./line.js";
import type { Verdict } from "./totals.js";
import { figureIn } from "./figure.js";
import { isUnit, isUnitsLabel } from "./wording.js";

const FIELD_NAME = /^[A-Z][A-Z\d_]{2,}$/;

/** The line under the header may belong to it: it gives the columns' units, or their technical names. */
export function judgeSecondHeaderLine(line: Line, below: Line[]): Verdict {
  const cells = Array.from(line.cells, (cell, at) => ({ text: cellText(cell).trim(), at })).filter(
    ({ text }) => text !== "",
  );
  const aboveFigures = cells.filter(({ at }) => holdsFigures(below, at));
  const others = cells.filter((cell) => !aboveFigures.includes(cell));
  if (aboveFigures.length === 0 || aboveFigures.some(({ text }) => isNullMarker(text))) return "record";

  if (aboveFigures.every(({ text }) => isUnit(text))) {
    if (others.every(({ text }) => isUnitsLabel(text))) return "layout";
    return aboveFigures.length > 1 ? "doubtful" : "record";
  }
  const names = new Set(cells.map(({ text }) => text).filter((text) => FIELD_NAME.test(text)));
  return aboveFigures.length > 1 && names.size === cells.length ? "doubtful" : "record";
}

function holdsFigures(lines: Line[], at: number): boolean {
  const values = lines.map(({ cells }) => cells[at]).filter((cell) => !isBlank(cell));
  return values.filter((cell) => figureIn(cell)).length > 0.8 * values.length;
}
