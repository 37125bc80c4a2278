import { LoadstoneError } from "../problems/error.js";
import type { FormatName, ReadSettings } from "./file-settings.js";
import { isHtml, isWholePage } from "./html/start.js";
import type { Input } from "./input.js";
import { isGzip, isZip } from "./packed/unpack.js";

/** What people pass off as a data file, by how its bytes start. */
const UNSUPPORTED: [start: RegExp, what: string][] = [
  [
    /^(7z\xBC\xAF|Rar!\p{Cc}{2}|BZh\d1AY|\xFD7zXZ|\(\xB5\/\xFD)/u,
    "a compressed archive, but no .zip or .gz. Unpack it first",
  ],
  [/^%PDF-/, "a PDF. Export the data as CSV or XLSX"],
  [
    /^\s*MIME-Version:/i,
    "a web page in one file (MHTML). Export the data as CSV, or save it from Excel as .xlsx",
  ],
];

/** A compound file; or the first record of a workbook without one, with its length. */
const BINARY_XLS = /^(d0cf11e0a1b1|09(000400|0[24]0600|08(06|08|10)00))/;
const EXCEL_XML = /^\s*(<[?!][^]*)?<(\w+:)?Workbook\s[^>]*office:spreadsheet/;
/** An IDoc's control record: the table's name in ten characters, and then the client. */
const FLAT_IDOC = /^\s*EDI_DC(40_U|40 {2}| {4})[\d ]{3}/;

const unsupported = (name: string, what: string): LoadstoneError =>
  new LoadstoneError("UNSUPPORTED_FORMAT", `${name} is ${what}.`);

/** The bytes decide where they leave no doubt, then the settings, and then the format that the extension names. */
export async function detectFormat(
  input: Input,
  head: Buffer,
  settings: ReadSettings,
  named: FormatName | undefined,
): Promise<FormatName> {
  const { name } = input;
  if (head.length === 0 && /\.(xls.?|ods|zip|gz)$/i.test(name))
    throw new LoadstoneError("EMPTY_FILE", `${name} is empty. Export it again.`);
  if (isZip(head)) return workbookFormat(input, named);
  if (BINARY_XLS.test(head.toString("hex", 0, 6))) return "xls";
  if (isGzip(head)) throw unsupported(name, "an archive inside an archive. Unpack it first");
  if (head.toString("latin1", 257, 263).match(/^ustar[\0 ]/))
    throw unsupported(name, "a tar archive. Unpack it first");

  const start = head
    .toString("latin1")
    .replaceAll("\0", "")
    .replace(/^(\xEF\xBB\xBF|\xFF\xFE|\xFE\xFF)+/, "");
  const refused = UNSUPPORTED.find(([mark]) => mark.test(start));
  if (refused) throw unsupported(name, refused[1]);
  return textFormat(name, start, settings, named);
}

function textFormat(
  name: string,
  start: string,
  settings: ReadSettings,
  named: FormatName | undefined,
): FormatName {
  // Programs write text of every kind under the name .xls.
  const format = settings.format === "xls" ? undefined : settings.format;
  const isMarkup = /^\s*</.test(start);
  if (isMarkup && format === "xml") return "xml";
  if (EXCEL_XML.test(start.slice(0, 8192))) return "excel-xml";
  // Outside a page, <table> may be an element of an XML document like any other.
  const meansXml = settings.each !== undefined || named === "xml";
  if (isWholePage(start) && !(meansXml && /^\s*<\?xml\s/.test(start))) return "html";
  if (format === "fixed" || (settings.widths && !format)) return "fixed";
  if (FLAT_IDOC.test(start) && format !== "csv" && settings.delimiter === undefined)
    throw unsupported(
      name,
      "a flat IDoc, whose fields cannot be told apart without SAP's segment definitions. Have SAP send it as " +
        "IDoc XML: in WE21, create an XML File or XML HTTP port, and enter it in the partner profile (WE20)",
    );
  if (format) return format;
  if (!meansXml && (isHtml(start) || (isMarkup && named === "html"))) return "html";

  // Unmistakable content outranks the extension: read as CSV, it would be a header and no rows.
  if (/^\s*<\?xml\s/.test(start)) return "xml";
  if (named !== "jsonl" && /^\s*(\[\s*)?\{\s*"[^"]*"\s*:/.test(start)) return "json";
  if (named !== undefined && named !== "xls" && named !== "html") return named;
  if (isMarkup) return "xml";
  return /^\s*(\{|\[\s*([[\]{"\d]|$))/.test(start) ? "json" : "csv";
}

async function workbookFormat(input: Input, named: FormatName | undefined): Promise<FormatName> {
  const { openArchive } = await import("./sheets/archive.js");
  // The reader words the error for a workbook that is damaged.
  const archive = await openArchive(input).catch(() => undefined);
  if (!archive) return named === "ods" ? "ods" : "xlsx";
  archive.close();
  if (archive.has("_rels/.rels")) return "xlsx";
  if (archive.has("content.xml") || archive.has("mimetype")) return "ods";
  if (typeof input.content === "function")
    throw unsupported(input.name, "an archive inside an archive. Unpack it first");
  throw unsupported(input.name, "a zip archive but not a workbook. Give it the extension .zip");
}
