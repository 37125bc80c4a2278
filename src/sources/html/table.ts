import { withoutTextFormula } from "../cell-marks.js";
import { LIMITS } from "../limits.js";
import { countOf } from "../sheets/attribute.js";
import { cellFault } from "../sheets/cell-fault.js";
import { GrowingRow, MERGED_CELLS } from "../sheets/cells.js";
import type { SheetSink } from "../sheets/scan.js";

/** Browsers' limit. */
const WIDEST_SPAN = 1000;
/** A table inside a cell is only the layout of that cell's text while it is this short. */
const LONGEST_LAYOUT = 131_072;

const HOLDS_TABLE = cellFault(
  "CELL_ERROR",
  null,
  "The cell holds a table of its own. Export the data as CSV.",
);

/** One <table>, whose rows and cells need no end tags. */
export class HtmlTable {
  /** The texts of a table with one column, each on a line. Undefined for any other. */
  asText: string | undefined = "";
  private row: GrowingRow | undefined;
  private cell: { column: number; text: string; holdsTable: boolean } | undefined;
  /** By column, the last line that a cell from above reaches down to. */
  private coveredTo: number[] = [];
  private line = 0;
  private column = 0;
  private described = false;

  constructor(
    readonly sink: SheetSink,
    private readonly place: string,
  ) {}

  get inCell(): boolean {
    return this.cell !== undefined;
  }

  openRow(): void {
    this.closeRow();
    this.row = new GrowingRow(this.place, ++this.line);
    this.column = 0;
  }

  openCell(attributes: Map<string, string>): void {
    this.closeCell();
    if (!this.row) this.openRow();
    while ((this.coveredTo[this.column] ?? 0) >= this.line) this.column++;
    const across = Math.min(countOf(attributes.get("colspan")) ?? 1, WIDEST_SPAN);
    const down = countOf(attributes.get("rowspan")) ?? 1;
    if (across > 1 || down > 1) this.sink.note(MERGED_CELLS);
    this.cell = { column: this.column, text: "", holdsTable: false };
    if (down > 1 && this.column < LIMITS.columns)
      for (let at = 0; at < across; at++) this.coveredTo[this.column + at] = this.line + down - 1;
    this.column += across;
  }

  append(text: string): void {
    if (!this.cell) return;
    this.row!.checkCell(this.cell.text.length + text.length);
    this.cell.text += text;
  }

  /** Takes in a table that stood inside the open cell. */
  absorb({ asText }: HtmlTable): void {
    if (asText !== undefined) this.append(`\r${asText}\r`);
    else if (this.cell) this.cell.holdsTable = true;
  }

  closeCell(): void {
    if (!this.cell) return;
    const { column, text, holdsTable } = this.cell;
    this.cell = undefined;
    this.row!.set(column, holdsTable ? HOLDS_TABLE : shownText(text));
  }

  closeRow(): void {
    this.closeCell();
    if (!this.row) return;
    const { row } = this.row;
    this.row = undefined;
    if (this.sink.wanted) this.sink.add(row);
    if (this.described && this.asText === undefined) return;
    const texts = row.cells.filter((cell) => typeof cell === "string");
    if (!this.described && texts.length > 0) {
      this.sink.describe({ hint: `starting with ${texts[0]!.slice(0, 30).split("\n")[0]}` });
      this.described = true;
    }
    if (this.asText === undefined) return;
    const isLayout = texts.length <= 1 && !row.cellErrors && this.asText.length < LONGEST_LAYOUT;
    this.asText = isLayout ? `${this.asText}\r${texts.join("")}` : undefined;
  }

  /** No cell reaches beyond its <thead> or <tbody>. */
  closeSection(): void {
    this.closeRow();
    this.coveredTo = [];
  }
}

/** In `text`, LF stands for a <br>, and CR for the edge of a block, where several make one line break. */
function shownText(text: string): string | null {
  const shown = text
    .replace(/ {2,}/g, " ")
    .replace(/ ?([\r\n]) ?/g, "$1")
    .replace(/\n?\r+/g, "\n")
    .trim()
    .replaceAll("\u00A0", " ");
  return shown === "" ? null : withoutTextFormula(shown);
}
