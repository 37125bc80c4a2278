import type { TableLine } from "../table.js";
import { cellText, filled, isLabelled, type Line } from "./line.js";
import type { Totals, Verdict } from "./totals.js";
import { isBoilerplate } from "./wording.js";

/** A line that waits until it is known whether the table goes on below it. */
export interface HeldLine {
  line: TableLine;
  /** How many of its cells hold something. */
  values: number;
  /** An empty line or a rule stands above it, which is unusual in this table. */
  apart: boolean;
  afterTotals: boolean;
  totals: Totals | undefined;
  /** It lacks cells that every row must have, so it could only fail. */
  ragged: boolean;
  /** It repeats a title, or stands outside the table's frame. */
  outside: boolean;
  /** Its first cell reads like a remark, and those of the records do not. */
  remark: boolean;
}

export const textOf = (line: Line): string =>
  filled(line)
    .map((cell) => cellText(cell).trim())
    .join(" ");

/**
 * The verdicts on the last lines of a table, none of which is a full row. `fewestValues` is what the
 * emptiest record above them holds: a line that holds as much needs more to be taken for a footer.
 */
export function judgeEnd(lines: HeldLine[], fewestValues: number): Verdict[] {
  const verdicts: Verdict[] = [];
  let fewest = fewestValues;
  let inFooter = false;
  for (const [at, held] of lines.entries()) {
    const block = blockFrom(lines, at);
    const thin = held.ragged || held.values < fewest || isLabelled(held.line);
    inFooter ||= !held.totals && startsFooter(block, thin);
    let verdict: Verdict = "record";
    if (held.totals) verdict = inFooter ? held.totals.last : held.totals.inside;
    else if (inFooter)
      verdict = held.values === 1 || held.ragged || readsAsFooter(held) ? "layout" : "doubtful";
    else if (mayBeFooter(block, thin, verdicts.at(-1))) verdict = "doubtful";
    if (verdict === "record") fewest = Math.min(fewest, held.values);
    verdicts.push(verdict);
  }
  // Totals with no record below them are the table's last rows.
  for (let at = lines.length - 1; at >= 0; at--) {
    verdicts[at] = lines[at]!.totals?.last ?? verdicts[at]!;
    if (verdicts[at] === "record") break;
  }
  return verdicts;
}

/** A line, and those below it up to the next gap. */
function blockFrom(lines: HeldLine[], start: number): HeldLine[] {
  const end = lines.findIndex(({ apart }, at) => at > start && apart);
  return lines.slice(start, end < 0 ? undefined : end);
}

function startsFooter(block: HeldLine[], thin: boolean): boolean {
  const first = block[0]!;
  if (!first.apart && !first.afterTotals) return thin && isSurelyFooter(first);
  if (block.some(isSurelyFooter)) return true;
  if (block.length > 1 && block.every(({ ragged, values }) => ragged && values === 1)) return true;
  const signs = [thin, block.some(readsAsFooter), first.apart && first.afterTotals];
  return signs.filter(Boolean).length >= 2;
}

function mayBeFooter(block: HeldLine[], thin: boolean, above: Verdict | undefined): boolean {
  const first = block[0]!;
  if (!thin)
    return isSurelyFooter(first) || above === "doubtful" || (first.apart && block.some(readsAsFooter));
  // It fails as it is, and its own error says more.
  if (first.ragged && !first.apart && !readsAsFooter(first)) return false;
  if (first.values > 1) return readsAsFooter(first);
  return (
    first.apart || first.afterTotals || above === "doubtful" || first.remark || block.some(isSurelyFooter)
  );
}

export const firstText = (line: Line): string => cellText(filled(line)[0]).trim();

function isSurelyFooter(held: HeldLine): boolean {
  const spansCells = held.ragged || isLabelled(held.line);
  return held.outside || isBoilerplate(spansCells ? textOf(held.line) : firstText(held.line));
}

const readsAsFooter = (held: HeldLine): boolean => isSurelyFooter(held) || held.remark;
