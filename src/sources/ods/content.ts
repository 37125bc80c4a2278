import { withCommas } from "../../problems/counts.js";
import { LoadstoneError } from "../../problems/error.js";
import { LIMITS } from "../limits.js";
import { attribute, countOf } from "../sheets/attribute.js";
import { GrowingRow, HIDDEN_ROWS, MERGED_CELLS } from "../sheets/cells.js";
import type { SheetSink, StartSheet } from "../sheets/scan.js";
import type { XmlHandlers } from "../xml-parser.js";
import { cellValue } from "./value.js";

type Attributes = Record<string, string>;

/** They hold paragraphs or tables that are not the sheet's own. */
const ASIDES = new Set(["annotation", "ruby-text", "shapes", "dde-links", "tracked-changes", "text"]);
const IN_CELLS = new Set(["p", "h", "list", "list-item"]);
/** What a copied cell counts for beside its characters. */
const CELL_WEIGHT = 16;

/** Follows the content.xml of an OpenDocument spreadsheet. */
export class ContentHandlers implements XmlHandlers {
  private readonly hiddenStyles = new Set<string | undefined>();
  private styleName: string | undefined;
  private sheet: { sink: SheetSink; place: string } | undefined;
  private row: GrowingRow | undefined;
  private cell: { attributes: Attributes; shown?: string } | undefined;
  private rowCopies = 1;
  private nextLine = 1;
  private column = 0;
  private paragraphDepth = 0;
  private skippedDepth = 0;
  private repeated = 0;

  constructor(
    private readonly file: string,
    private readonly startSheet: StartSheet,
  ) {}

  open(name: string, attributes: Attributes): void {
    if (this.skippedDepth > 0 || ASIDES.has(name)) this.skippedDepth++;
    else if (this.cell) this.openInCell(name, attributes);
    else if (name === "table-cell" || name === "covered-table-cell") this.cell = { attributes };
    else if (name === "table-row") this.openRow(attributes);
    else if (name === "table") this.openSheet(attributes);
    else if (name === "style") this.styleName = attribute(attributes, "name");
    else if (name === "table-properties" && attribute(attributes, "display") === "false")
      this.hiddenStyles.add(this.styleName);
  }

  text(text: string): void {
    if (this.paragraphDepth > 0 && this.skippedDepth === 0) this.append(text);
  }

  close(name: string): void {
    if (this.skippedDepth > 0) this.skippedDepth--;
    else if (this.paragraphDepth > 0) this.paragraphDepth--;
    else if (name === "table-cell" || name === "covered-table-cell") this.closeCell(name);
    else if (name === "table-row") this.closeRow();
  }

  private openSheet(attributes: Attributes): void {
    const name = attribute(attributes, "name") ?? "";
    this.sheet = { sink: this.startSheet(name), place: `${this.file}, sheet ${name}` };
    this.sheet.sink.describe({ hidden: this.hiddenStyles.has(attribute(attributes, "style-name")) });
    this.nextLine = 1;
  }

  private openRow(attributes: Attributes): void {
    if (!this.sheet?.sink.wanted) {
      this.skippedDepth = 1;
      return;
    }
    this.row = new GrowingRow(this.sheet.place, this.nextLine);
    this.rowCopies = countOf(attribute(attributes, "number-rows-repeated")) ?? 1;
    this.nextLine += this.rowCopies;
    this.column = 0;
    if (/collapse|filter/.test(attribute(attributes, "visibility") ?? "")) this.sheet.sink.note(HIDDEN_ROWS);
  }

  private openInCell(name: string, attributes: Attributes): void {
    if (this.paragraphDepth === 0) {
      if (!IN_CELLS.has(name)) this.skippedDepth = 1;
      if (name !== "p" && name !== "h") return;
      this.append(this.cell!.shown === undefined ? "" : "\n");
    }
    this.paragraphDepth++;
    if (name === "tab") this.append("\t");
    if (name === "line-break") this.append("\n");
    if (name !== "s") return;
    const spaces = countOf(attribute(attributes, "c")) ?? 1;
    this.countRepeated(spaces - 1);
    this.append(" ".repeat(spaces));
  }

  private append(text: string): void {
    const cell = this.cell!;
    cell.shown = (cell.shown ?? "") + text;
    this.row?.checkCell(cell.shown.length);
  }

  private closeCell(name: string): void {
    const { attributes, shown } = this.cell!;
    this.cell = undefined;
    if (name === "covered-table-cell") this.sheet?.sink.note(MERGED_CELLS);
    const copies = countOf(attribute(attributes, "number-columns-repeated")) ?? 1;
    const value = cellValue(attributes, shown);
    if (value !== null && this.row) {
      for (let copy = 0; copy < copies; copy++) this.row.set(this.column + copy, value);
      // Equal neighbours are written as one cell in any sheet, so a short run of them is not counted.
      if (copies > 256) this.countRepeated(copies * (CELL_WEIGHT + (shown?.length ?? 0)));
    }
    this.column += copies;
  }

  private closeRow(): void {
    // Writers fill a sheet to its end with a million empty rows.
    if (this.row && this.row.row.cells.length > 0) {
      this.countRepeated((this.rowCopies - 1) * (this.row.size + CELL_WEIGHT * this.row.row.cells.length));
      this.sheet?.sink.add(this.row.row, this.rowCopies);
    }
    this.row = undefined;
  }

  /** A few bytes can ask for a billion copies. */
  private countRepeated(characters: number): void {
    this.repeated += characters;
    if (this.repeated > LIMITS.repeated)
      throw new LoadstoneError(
        "FILE_TOO_LARGE",
        `${this.row?.place ?? this.file}: repeated cells and rows stand for more than ${withCommas(LIMITS.repeated)} ` +
          "characters. Clear what was filled to the end of the sheet, or save it as CSV.",
      );
  }
}
