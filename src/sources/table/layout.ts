import type { Data } from "../../formula/data.js";
import type { RowError } from "../../problems/error.js";
import { tidyName } from "../tidy-name.js";
import { looksLikeHeader, SAMPLE_ROWS } from "./header.js";
import { LineList } from "../line-list.js";
import type { TableLine, TableOptions } from "../table.js";
import { cellText, extent, filled, isBlank, isFramed, isLabelled, type Line } from "./line.js";
import { ADDITION, isLeadingTotal, judgeTotals, TOTALS_ROW, type Totals, type Verdict } from "./totals.js";
import { Body } from "./body.js";
import { type Figure, figureIn } from "./figure.js";
import { firstText, type HeldLine, judgeEnd, textOf } from "./footer.js";
import { judgeSecondHeaderLine } from "./units.js";
import { isBoilerplate, isPageOfPages, isRemark, labelIn } from "./wording.js";

/** The longest footer that is found without `footerRows`. */
const MOST_HELD = 60;

const SECOND_HEADER_LINE: RowError = {
  code: TOTALS_ROW.code,
  message:
    "This row looks like part of the header: units, or technical names. If it is, skip it with `when`. " +
    "If every row of the file is a record, set `footerRows: 0`.",
};

/** A title comes again on each page, with another page number. */
const pattern = (line: Line): string => textOf(line).replace(/[\d\s]+/g, " ");

/**
 * Tells a table's records from the layout among and below them: totals, captions, page headers and a
 * footer. A line that could be layout is held until a full row shows that the table goes on.
 */
export class Layout {
  private readonly body: Body;
  private readonly names: string[];
  private readonly width: number;
  private readonly titles: Set<string>;
  private readonly framed: boolean;
  private readonly passed = { totals: new LineList(), footer: new LineList(), header: new LineList() };
  private ready: TableLine[] = [];
  private held: HeldLine[] = [];
  /** The latest lines, of which `footerRows` are never let through. */
  private readonly tail: TableLine[] = [];
  private first: TableLine | undefined;
  private fewestValues: number;
  /** The records start with sentences, such as the subjects of cases. */
  private wordy = false;
  private rowsApart = 0;
  private afterTotals = false;
  /** No full record has come since a total of all the rows. */
  private belowGrandTotal = false;
  private started = false;
  /** The header of another table, below this one. */
  private secondHeader: HeldLine | undefined;

  constructor(
    private readonly header: Line,
    titles: Line[],
    private readonly options: TableOptions,
  ) {
    this.names = Array.from(header.cells, (cell) => tidyName(cellText(cell)));
    this.body = new Body(extent(header.cells));
    this.width = filled(header).length;
    this.fewestValues = this.width;
    this.titles = new Set(titles.map(pattern));
    this.framed = options.delimited && isFramed(header);
  }

  /** The lines that are now known to be rows. A doubtful one has an error. */
  take(lines: TableLine[]): TableLine[] {
    const { footerRows = 0 } = this.options;
    for (const line of this.started ? lines : this.withoutUnits(lines)) this.tail.push(line);
    this.started = true;
    for (const line of this.tail.splice(0, this.tail.length - footerRows)) this.add(line);
    const { first } = this;
    if (first && this.ready[0] === first && isLeadingTotal(first.cells, this.body))
      first.error ??= TOTALS_ROW;
    return this.ready.splice(0);
  }

  /** The remaining rows. What was passed over goes into the notes. */
  end(): TableLine[] {
    const { name, findings, footerRows } = this.options;
    const { totals, footer, header } = this.passed;
    if (footerRows === undefined) this.settleEnd(true);
    else this.releaseAll();
    for (const { line } of this.tail) footer.add(line);

    if (header.count > 0)
      findings.notes.push(`${name}: lines that repeat the header were passed over: ${header.toString()}.`);
    const parts = [];
    if (totals.count > 0) parts.push(`as totals, ${totals.toString()}`);
    if (footer.count > 0) parts.push(`as a footer, ${footer.toString()}`);
    if (parts.length > 0)
      findings.notes.push(
        `${name}: passed over ${parts.join("; ")}. Set \`footerRows\` if that is wrong: with 0, every row is read.`,
      );
    return this.ready;
  }

  private withoutUnits(lines: TableLine[]): TableLine[] {
    const { name, findings, footerRows } = this.options;
    const [first, ...below] = lines;
    if (!first || first.error || footerRows === 0) return lines;
    const verdict = judgeSecondHeaderLine(first, below.slice(0, SAMPLE_ROWS));
    if (verdict === "doubtful") first.error = SECOND_HEADER_LINE;
    if (verdict !== "layout") return lines;
    findings.notes.push(
      `${name}: line ${first.line} was passed over as the columns' units. If it is a record, set \`footerRows: 0\`.`,
    );
    return below;
  }

  private add(line: TableLine): void {
    if (this.repeatsHeader(line.cells)) {
      this.settleEnd(false);
      this.passed.header.add(line.line);
    } else if (this.options.footerRows === 0) this.ready.push(line);
    else this.weigh(line);
  }

  private weigh(line: TableLine): void {
    const { body, afterTotals } = this;
    const { cells } = line;
    this.first ??= line;
    const figures: (Figure | undefined)[] = [];
    let values = 0;
    for (const cell of cells) {
      figures.push(figureIn(cell));
      if (!isBlank(cell)) values++;
    }
    // In a file with an empty line after each row, a gap says nothing.
    const apart = line.afterGap === true && (this.rowsApart === 0 || this.rowsApart * 2 < body.rows);
    const endsPage =
      apart && body.hasGap(cells) && cells.some((cell) => isPageOfPages(cellText(cell).trim()));
    const thin = endsPage || this.isThin(line, figures, values) || (apart && isBoilerplate(firstText(line)));
    let totals =
      extent(this.names) > 1 ? judgeTotals({ cells, figures, apart, afterTotals }, body) : undefined;
    if (!thin && this.isAddition(line, figures)) totals ??= ADDITION;
    const startsTable = apart && !totals && !endsPage && this.isSecondHeader(line, values);

    if (totals?.last === "layout") this.noteTotals(totals);
    if (totals && totals.inside !== "record") body.closeGroup(totals.rows);
    else body.add(cells, figures, values);
    if (line.afterGap && !thin && !totals && !afterTotals && body.rows > 1) this.rowsApart++;
    this.afterTotals = totals?.last === "layout";

    if (!totals && !thin && !startsTable && !this.secondHeader) {
      if (this.held.length > 0) this.releaseAll();
      this.belowGrandTotal = false;
      this.fewestValues = Math.min(this.fewestValues, values);
      if (body.rows <= SAMPLE_ROWS) this.wordy ||= isRemark(firstText(line));
      this.ready.push(line);
      return;
    }
    const held = {
      line,
      values,
      apart,
      afterTotals,
      totals,
      ragged: this.isRagged(line),
      outside: endsPage || this.isOutside(line),
      remark: !this.wordy && isRemark(firstText(line)),
    };
    if (startsTable) this.secondHeader ??= held;
    if (this.held.push(held) > MOST_HELD) this.release(this.held.shift()!);
  }

  private isAddition(line: TableLine, figures: (Figure | undefined)[]): boolean {
    if (!this.belowGrandTotal || !figures.some(Boolean)) return false;
    const hasGap = filled(line).length < this.fewestValues || this.body.hasGap(line.cells);
    return hasGap || labelIn(firstText(line)) !== undefined;
  }

  private noteTotals({ rows }: Totals): void {
    if (rows === 0) return;
    this.belowGrandTotal = rows === this.body.rows;
    // The subtotal of a later group shows that the table went on.
    if (!this.belowGrandTotal && !this.secondHeader) this.releaseAll();
  }

  /** Too empty to show that the table goes on. */
  private isThin(line: TableLine, figures: (Figure | undefined)[], values: number): boolean {
    if (values <= 1) return true;
    if (values > 4) return false;
    if (this.isRagged(line) || isLabelled(line)) return true;
    if (values > 2 || values >= this.width) return false;
    const hasAmount = figures.some((figure, at) => figure && this.body.holdsFigures(at));
    return !hasAmount || isBoilerplate(textOf(line));
  }

  private isRagged({ cells }: TableLine): boolean {
    const { delimited, shortRows } = this.options;
    return delimited && shortRows !== "pad" && cells.length < extent(this.names);
  }

  private isOutside(line: TableLine): boolean {
    if (this.framed && line.cells.length === 1) return true;
    return this.titles.size > 0 && this.titles.has(pattern(line));
  }

  /** Names, where this table has figures. */
  private isSecondHeader(line: TableLine, values: number): boolean {
    const { body } = this;
    if (values < 2 || body.rows < 2 || !looksLikeHeader(line) || isBoilerplate(textOf(line))) return false;
    return line.cells.some(
      (cell, at) => body.holdsFigures(at) && /^\p{L}[\p{L} ]{3}/u.test(cellText(cell)) && cell !== "NULL",
    );
  }

  private repeatsHeader(cells: Data[]): boolean {
    const { names } = this;
    const isName = (at: number): boolean => tidyName(cellText(cells[at])) === names[at];
    return this.width > 1 && cells[1] === this.header.cells[1] && names.every((_, at) => isName(at));
  }

  private releaseAll(): void {
    for (const held of this.held.splice(0)) this.release(held);
  }

  /** The table goes on below this line. */
  private release(held: HeldLine): void {
    if (held === this.secondHeader) this.secondHeader = undefined;
    const verdict = held.totals?.inside ?? (this.isCaption(held) ? "doubtful" : "record");
    this.settle(held, verdict, TOTALS_ROW);
  }

  /** A lone text that heads the next group of rows, or ends a page. */
  private isCaption(held: HeldLine): boolean {
    if (held.values !== 1 || held.ragged || this.width < 2) return false;
    const { first } = this;
    if (held.afterTotals) {
      // Only a second caption shows that the line under the header was one too.
      if (first && filled(first).length === 1) first.error ??= TOTALS_ROW;
      return true;
    }
    const text = textOf(held.line);
    // Where groups have captions, the first one has too. Elsewhere "Re: invoice" is a record.
    const mayHeadGroup = held.apart || (first !== undefined && filled(first).length === 1);
    return (
      this.fewestValues > 2 && (isBoilerplate(text) || (mayHeadGroup && held.remark && /[:：]/.test(text)))
    );
  }

  /** The table ends here, or a page of it does. */
  private settleEnd(isFileEnd: boolean): void {
    const lines = this.held.splice(0);
    const secondAt = this.secondHeader ? lines.indexOf(this.secondHeader) : lines.length;
    this.secondHeader = undefined;
    const verdicts = judgeEnd(lines.slice(0, secondAt), this.fewestValues);
    for (const [at, held] of lines.entries()) {
      const error = isFileEnd ? footerError(lines.length - at) : TOTALS_ROW;
      this.settle(held, verdicts[at] ?? "doubtful", error);
    }
  }

  private settle({ line, values, totals }: HeldLine, verdict: Verdict, error: RowError): void {
    if (verdict === "layout") {
      (totals ? this.passed.totals : this.passed.footer).add(line.line);
      return;
    }
    if (verdict === "doubtful") line.error ??= error;
    else this.fewestValues = Math.min(this.fewestValues, values);
    this.ready.push(line);
  }
}

function footerError(rowsFromHere: number): RowError {
  return {
    code: TOTALS_ROW.code,
    message:
      "This row may be totals or a footer, not a record. If the table ends above it, set " +
      `\`footerRows: ${rowsFromHere}\`. If it is a record, set \`footerRows: ${rowsFromHere - 1}\`.`,
  };
}
