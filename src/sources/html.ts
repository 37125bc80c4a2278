import { LoadstoneError } from "../problems/error.js";
import type { Reader } from "./format.js";
import { HtmlTable } from "./html/table.js";
import { type TagHandlers, tagParser } from "./html/tags.js";
import { LIMITS, tooDeep } from "./limits.js";
import { sheetRows } from "./sheets/choose.js";
import { scanSheets, type SheetSink, type StartSheet } from "./sheets/scan.js";
import { openText } from "./text.js";

/** A table of a web page, which is what Salesforce and many others export under the name .xls. */
export const readHtml: Reader = async function* (input, settings, findings) {
  const { name } = input;
  const text = await openText(input, { encoding: settings.encoding, notes: findings.notes });
  const sheets = await scanSheets(async function* (startSheet) {
    const page = new PageHandlers(name, startSheet);
    const parser = tagParser(name, page);
    for await (const chunk of text()) yield parser.write(chunk);
    parser.end();
    page.end();
  });
  if (sheets.length === 0)
    throw new LoadstoneError(
      "UNSUPPORTED_FORMAT",
      `${name} is a web page without a table, such as a login page. Export the data again, as CSV or .xlsx.`,
    );
  yield* sheetRows(name, sheets, settings, findings);
};

const NEVER_SHOWN = new Set(["script", "style", "title", "xml", "template", "noframes"]);
const BLOCK = /^(p|div|li|ul|ol|h[1-6]|hr|pre|blockquote|address|dt|dd)$/;
const SECTION = /^t(head|body|foot)$/;
/** Each is kept in memory as a sheet. */
const MOST_TABLES = 100_000;

class PageHandlers implements TagHandlers {
  /** The open tables, the innermost last. */
  private readonly tables: HtmlTable[] = [];
  private chosen: SheetSink | undefined;
  private count = 0;
  private unshown: string | undefined;
  private textOutside = "";

  constructor(
    private readonly file: string,
    private readonly startSheet: StartSheet,
  ) {}

  open(name: string, attributes: Map<string, string>): void {
    if (this.unshown !== undefined) return;
    const table = this.tables.at(-1);
    if (name === "td" || name === "th") this.tableFor(name).openCell(attributes);
    else if (name === "tr") this.tableFor(name).openRow();
    else if (name === "table") this.openTable();
    else if (name === "br") table?.append("\n");
    else if (NEVER_SHOWN.has(name)) this.unshown = name;
    else if (BLOCK.test(name)) table?.append("\r");
    else if (SECTION.test(name)) table?.closeSection();
  }

  text(text: string): void {
    if (this.unshown !== undefined) return;
    const table = this.tables.at(-1);
    if (table?.inCell) table.append(text.replace(/[\t\n\f\r]/g, " "));
    else
      this.textOutside ||= text
        .trim()
        .slice(0, 40)
        .split(/[\r\n]/)[0]!;
  }

  close(name: string): void {
    const table = this.tables.at(-1);
    if (this.unshown !== undefined) {
      if (name === this.unshown) this.unshown = undefined;
    } else if (name === "td" || name === "th") table?.closeCell();
    else if (name === "tr") table?.closeRow();
    else if (name === "table") this.closeTable();
    else if (BLOCK.test(name)) table?.append("\r");
    else if (SECTION.test(name)) table?.closeSection();
    else if (name === "html" && !table?.inCell) while (this.tables.length > 0) this.closeTable();
  }

  end(): void {
    if (this.tables.length > 0)
      throw this.broken("it ends inside a table, so it is cut short and rows may be missing");
    if (this.textOutside)
      this.chosen?.note(`text outside the table was passed over, first "${this.textOutside}"`);
  }

  private tableFor(tag: string): HtmlTable {
    const table = this.tables.at(-1);
    if (!table) throw this.broken(`a <${tag}> stands outside any table, so its row would be lost`);
    return table;
  }

  private openTable(): void {
    // As in browsers, only a cell can hold another table.
    if (this.tables.at(-1)?.inCell === false) this.closeTable();
    if (this.tables.length >= LIMITS.depth) throw tooDeep(this.file);
    if (++this.count > MOST_TABLES)
      throw new LoadstoneError("FILE_TOO_LARGE", `${this.file} has too many tables. Export the data as CSV.`);
    const sink = this.startSheet(String(this.count));
    if (sink.wanted) this.chosen = sink;
    this.tables.push(new HtmlTable(sink, `${this.file}, sheet ${this.count}`));
  }

  private closeTable(): void {
    const table = this.tables.pop();
    if (!table) return;
    table.closeRow();
    this.tables.at(-1)?.absorb(table);
  }

  private broken(cause: string): LoadstoneError {
    return new LoadstoneError("BROKEN_HTML", `${this.file} is a web page, and ${cause}. Export it again.`);
  }
}
