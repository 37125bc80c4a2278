import type { Data } from "../formula/data.js";
import { LoadstoneError } from "../problems/error.js";
import type { Reader } from "./format.js";
import { attribute, countOf } from "./sheets/attribute.js";
import { type CellFault, errorCell, uncalculatedCell } from "./sheets/cell-fault.js";
import { GrowingRow, HIDDEN_ROWS, MERGED_CELLS } from "./sheets/cells.js";
import { sheetRows } from "./sheets/choose.js";
import { scanSheets, type SheetSink, type StartSheet } from "./sheets/scan.js";
import { openText } from "./text.js";
import { type CellFormat, cellFormat, GENERAL } from "./sheets/cell-format.js";
import { type XmlHandlers, xmlParser } from "./xml-parser.js";

type Attributes = Record<string, string>;

interface Cell {
  column: number;
  style: string | undefined;
  formula: boolean;
  /** Undefined for a cell without a Data element. */
  type?: string;
  stored: string;
}

/** Excel 2003 XML, which SAP and many web applications export under the name .xls. */
export const readExcelXml: Reader = async function* (input, settings, findings) {
  const text = await openText(input, { encoding: settings.encoding, notes: findings.notes });
  const sheets = await scanSheets(async function* (startSheet) {
    const parser = xmlParser(input.name, new WorkbookHandlers(input.name, startSheet));
    for await (const chunk of text()) yield parser.write(chunk);
    parser.end();
  });
  yield* sheetRows(input.name, sheets, settings, findings);
};

/** A style may name a format in place of giving its code. Only the kind matters. */
function formatNamed(format: string): CellFormat {
  if (format === "Percent") return cellFormat("0%");
  if (format === "General Date") return cellFormat("d h");
  if (/^(Long|Medium|Short) Date$/.test(format)) return cellFormat("d");
  if (/^(Long|Medium|Short) Time$/.test(format)) return cellFormat("h");
  const isPlain = /^(General Number|(Euro )?Currency|Fixed|Standard|Scientific|Yes\/No|True\/False|On\/Off)$/;
  return isPlain.test(format) ? GENERAL : cellFormat(format);
}

class WorkbookHandlers implements XmlHandlers {
  private readonly formats = new Map<string | undefined, CellFormat>();
  private styleId: string | undefined;
  private sheet: { sink: SheetSink; place: string } | undefined;
  private tableStyle: string | undefined;
  /** Each style holds up to its `last` column, from the one after the entry before. */
  private columnStyles: { last: number; style?: string }[] = [];
  private rowStyle: string | undefined;
  private row: GrowingRow | undefined;
  private cell: Cell | undefined;
  private line = 0;
  private column = 0;
  private reading: "data" | "comment" | "visibility" | undefined;

  constructor(
    private readonly file: string,
    private readonly startSheet: StartSheet,
  ) {}

  open(name: string, attributes: Attributes): void {
    if (this.reading) return;
    if (name === "Cell") this.openCell(attributes);
    else if (name === "Data" && this.cell) {
      this.cell.type = attribute(attributes, "Type") ?? "String";
      this.reading = "data";
    } else if (name === "Row") this.openRow(attributes);
    else if (name === "Comment") this.reading = "comment";
    else if (name === "Visible") this.reading = "visibility";
    else if (name === "Column") this.addColumn(attributes);
    else if (name === "Table") this.tableStyle = attribute(attributes, "StyleID");
    else if (name === "Worksheet") this.openSheet(attribute(attributes, "Name") ?? "");
    else if (name === "Style") {
      this.styleId = attribute(attributes, "ID");
      this.formats.set(this.styleId, this.formats.get(attribute(attributes, "Parent")) ?? GENERAL);
    } else if (name === "NumberFormat" && !this.sheet)
      this.formats.set(this.styleId, formatNamed(attribute(attributes, "Format") ?? "General"));
  }

  text(text: string): void {
    if (this.reading === "visibility" && /Hidden/.test(text)) this.sheet?.sink.describe({ hidden: true });
    if (this.reading !== "data" || !this.cell) return;
    this.row?.checkCell(this.cell.stored.length + text.length);
    this.cell.stored += text;
  }

  close(name: string): void {
    // A comment has a Data element of its own.
    if (name === "Comment" || name === "Visible" || (name === "Data" && this.reading === "data"))
      this.reading = undefined;
    else if (name === "Cell" && this.cell) {
      this.row?.set(this.cell.column, this.valueOf(this.cell));
      this.cell = undefined;
    } else if (name === "Row" && this.row) {
      this.sheet?.sink.add(this.row.row);
      this.row = undefined;
    }
  }

  private openSheet(name: string): void {
    this.sheet = { sink: this.startSheet(name), place: `${this.file}, sheet ${name}` };
    this.columnStyles = [];
    this.line = 0;
  }

  private addColumn(attributes: Attributes): void {
    const first = countOf(attribute(attributes, "Index")) ?? (this.columnStyles.at(-1)?.last ?? 0) + 1;
    const last = first + (countOf(attribute(attributes, "Span")) ?? 0);
    this.columnStyles.push({ last: first - 1 }, { last, style: attribute(attributes, "StyleID") });
  }

  private openRow(attributes: Attributes): void {
    const line = countOf(attribute(attributes, "Index")) ?? this.line + 1;
    this.line = line + (countOf(attribute(attributes, "Span")) ?? 0);
    if (!this.sheet?.sink.wanted) return;
    this.row = new GrowingRow(this.sheet.place, line);
    this.rowStyle = attribute(attributes, "StyleID");
    this.column = 0;
    if (attribute(attributes, "Hidden") === "1") this.sheet.sink.note(HIDDEN_ROWS);
  }

  private openCell(attributes: Attributes): void {
    if (!this.row) return;
    const column = (countOf(attribute(attributes, "Index")) ?? this.column + 1) - 1;
    if (this.row.has(column))
      throw new LoadstoneError(
        "BROKEN_XML",
        `${this.row.place}: two cells claim column ${column + 1}. Export it again.`,
      );
    const across = countOf(attribute(attributes, "MergeAcross")) ?? 0;
    if (across > 0 || countOf(attribute(attributes, "MergeDown"))) this.sheet?.sink.note(MERGED_CELLS);
    this.column = column + 1 + across;
    const formula = Boolean(attribute(attributes, "Formula"));
    this.cell = { column, style: attribute(attributes, "StyleID"), formula, stored: "" };
  }

  private valueOf(cell: Cell): Data | CellFault {
    const { type, formula } = cell;
    if (type === "String") return cell.stored;
    const stored = cell.stored.trim();
    if (stored === "") return formula ? uncalculatedCell() : null;
    if (type === "Number") return this.formatOf(cell).number(stored);
    if (type === "DateTime") return this.formatOf(cell).iso(stored);
    if (type === "Boolean") return /^(1|true)$/i.test(stored);
    return type === "Error" ? errorCell(stored) : cell.stored;
  }

  private formatOf({ style, column }: Cell): CellFormat {
    const id =
      style ?? this.rowStyle ?? this.columnStyles.find(({ last }) => column < last)?.style ?? this.tableStyle;
    return this.formats.get(id ?? "Default") ?? GENERAL;
  }
}
