// Writes one table in each format, for the benchmark and for the tests of the readers.
import { gzipSync } from "node:zlib";
import CFB from "cfb";
import { zipSync } from "fflate";

export type Table = (string | number)[][];

const escape = (cell: string | number): string =>
  String(cell).replaceAll("&", "&amp;").replaceAll("<", "&lt;");

function markup(table: Table, row: string, cell: (value: string | number) => string): string {
  return table.map((cells) => `<${row}>${cells.map(cell).join("")}</${row}>\n`).join("");
}

export function zipOf(files: Record<string, string | Buffer>, level: 0 | 1 = 1): Buffer {
  const entries = Object.entries(files).map(([name, content]) => [name, Buffer.from(content)] as const);
  return Buffer.from(zipSync(Object.fromEntries(entries), { level, mtime: "2031-03-14" }));
}

export const excelXmlOf = (body: string): string =>
  '<?xml version="1.0"?>\n<?mso-application progid="Excel.Sheet"?>\n' +
  '<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet" ' +
  `xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">${body}</Workbook>`;

export function odsOf(tables: string, styles = ""): Buffer {
  const spaces = ["office", "table", "text", "style"].map(
    (name) => `xmlns:${name}="urn:oasis:names:tc:opendocument:xmlns:${name}:1.0"`,
  );
  return zipOf({
    mimetype: "application/vnd.oasis.opendocument.spreadsheet",
    "content.xml":
      `<office:document-content ${spaces.join(" ")}><office:automatic-styles>${styles}</office:automatic-styles>` +
      `<office:body><office:spreadsheet>${tables}</office:spreadsheet></office:body></office:document-content>`,
  });
}

/** A record of a binary workbook. Each number takes two bytes. */
export function biff(type: number, ...fields: (number | Buffer)[]): Buffer {
  const word = (value: number): Buffer => Buffer.from([value & 255, value >> 8]);
  const data = Buffer.concat(fields.map((field) => (typeof field === "number" ? word(field) : field)));
  return Buffer.concat([word(type), word(data.length), data]);
}

export function double(value: number): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeDoubleLE(value);
  return bytes;
}

/** A text's flags and characters, which follow its length. */
export const wide = (text: string): Buffer => Buffer.concat([Buffer.from([1]), Buffer.from(text, "utf16le")]);

export function containerOf(streams: Record<string, Buffer>): Buffer {
  const container = CFB.utils.cfb_new();
  for (const [name, content] of Object.entries(streams)) CFB.utils.cfb_add(container, name, content);
  return Buffer.from(CFB.write(container, { type: "buffer" }) as Buffer);
}

/** An Excel 97 workbook, from each sheet's records and those that they share. */
export function xlsOf(
  sheets: Record<string, Buffer[]>,
  shared: Buffer[] = [],
  hidden: string[] = [],
): Buffer {
  const part = (kind: number, records: Buffer[]): Buffer =>
    Buffer.concat([biff(0x809, 0x600, kind, Buffer.alloc(12)), ...records, biff(0x0a)]);
  const bodies = Object.values(sheets).map((records) => part(0x10, records));
  function head(length: number): Buffer {
    const list = Object.keys(sheets).map((name, at) => {
      const start = bodies.slice(0, at).reduce((sum, body) => sum + body.length, length);
      return biff(
        0x85,
        start & 0xffff,
        start >> 16,
        Number(hidden.includes(name)),
        Buffer.from([name.length]),
        wide(name),
      );
    });
    return part(5, [...shared, ...list]);
  }
  return containerOf({ Workbook: Buffer.concat([head(head(0).length), ...bodies]) });
}

function xlsTable(table: Table): Buffer {
  const texts: Buffer[] = [];
  const cells = table.flatMap((row, line) =>
    row.map((cell, column) => {
      if (typeof cell === "number") return biff(0x203, line, column, 0, double(cell));
      const index = texts.push(biff(0x3c, cell.length, wide(cell))) - 1;
      return biff(0xfd, line, column, 0, index & 0xffff, index >> 16);
    }),
  );
  const count = [texts.length & 0xffff, texts.length >> 16];
  return xlsOf({ Data: cells }, [biff(0xfc, ...count, ...count), ...texts]);
}

const csv = (table: Table): string => table.map((cells) => `${cells.join(",")}\n`).join("");

export const FIXED_WIDTH = 24;

/** By the name of the file. */
export const WRITERS: Record<string, (table: Table) => string | Buffer> = {
  "table.csv.gz": (table) => gzipSync(csv(table), { level: 1 }),
  "table.zip": (table) => zipOf({ "Account.csv": csv(table) }),
  "fixed.txt": (table) =>
    table.map((cells) => `${cells.map((cell) => String(cell).padEnd(FIXED_WIDTH)).join("")}\n`).join(""),
  "html.xls": (table) => `<table>${markup(table, "tr", (cell) => `<td>${escape(cell)}</td>`)}</table>`,
  "xml.xls": (table) => {
    const rows = markup(
      table,
      "Row",
      (cell) =>
        `<Cell><Data ss:Type="${typeof cell === "number" ? "Number" : "String"}">${escape(cell)}</Data></Cell>`,
    );
    return excelXmlOf(`<Worksheet ss:Name="Data"><Table>${rows}</Table></Worksheet>`);
  },
  "table.ods": (table) => {
    const rows = markup(table, "table:table-row", (cell) => {
      const type = typeof cell === "number" ? `"float" office:value="${cell}"` : '"string"';
      return `<table:table-cell office:value-type=${type}><text:p>${escape(cell)}</text:p></table:table-cell>`;
    });
    return odsOf(`<table:table table:name="Data">${rows}</table:table>`);
  },
  "binary.xls": xlsTable,
};
