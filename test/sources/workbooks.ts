import { strToU8, zipSync } from "fflate";

/** Text (shared), a number, a boolean, no cell, or a cell's raw parts. */
export type Cell =
  | string
  | number
  | boolean
  | null
  | { v?: string | number; format?: string | number; t?: string; xml?: string };

const MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"';
const RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const escape = (text: string) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll('"', "&quot;");
const relations = (list: string[][]) =>
  '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">' +
  list
    .map(
      ([type, target], at) =>
        `<Relationship Id="rId${at + 1}" Type="${RELATIONS}/${type}" Target="${target}"/>`,
    )
    .join("") +
  "</Relationships>";

export function workbook(
  sheets: Record<string, Cell[][]>,
  options: {
    from1904?: boolean;
    uncalculated?: boolean;
    hidden?: string[];
    parts?: Record<string, string>;
    level?: 0 | 1;
  } = {},
) {
  const texts: string[] = [];
  const formats: (string | number)[] = [0];

  function cellXml(cell: Cell, reference: string) {
    if (cell === null) return "";
    if (typeof cell === "string") return `<c r="${reference}" t="s"><v>${texts.push(cell) - 1}</v></c>`;
    if (typeof cell === "boolean") return `<c r="${reference}" t="b"><v>${Number(cell)}</v></c>`;
    const { v, format = 0, t = "n", xml = "" } = typeof cell === "number" ? { v: cell } : cell;
    if (!formats.includes(format)) formats.push(format);
    return `<c r="${reference}" t="${t}" s="${formats.indexOf(format)}">${xml}${v === undefined ? "" : `<v>${v}</v>`}</c>`;
  }
  const rowXml = (cells: Cell[], at: number) =>
    `<row r="${at + 1}">${cells.map((cell, column) => cellXml(cell, String.fromCharCode(65 + column) + (at + 1))).join("")}</row>`;

  const names = Object.keys(sheets);
  const parts: Record<string, string> = {};
  names.forEach((name, at) => {
    parts[`xl/worksheets/sheet${at + 1}.xml`] =
      `<worksheet ${MAIN}><sheetData>${sheets[name].map(rowXml).join("")}</sheetData></worksheet>`;
  });
  const state = (name: string) => (options.hidden?.includes(name) ? "hidden" : "visible");
  const custom = formats.map((format, at) =>
    typeof format === "string" ? `<numFmt numFmtId="${164 + at}" formatCode="${escape(format)}"/>` : "",
  );
  const styles = formats.map(
    (format, at) => `<xf numFmtId="${typeof format === "string" ? 164 + at : format}"/>`,
  );
  Object.assign(
    parts,
    {
      "[Content_Types].xml":
        '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types"></Types>',
      "_rels/.rels": relations([["officeDocument", "xl/workbook.xml"]]),
      "xl/_rels/workbook.xml.rels": relations([
        ...names.map((_, at) => ["worksheet", `worksheets/sheet${at + 1}.xml`]),
        ["sharedStrings", "sharedStrings.xml"],
        ["styles", "/xl/styles.xml"],
      ]),
      "xl/workbook.xml":
        `<workbook ${MAIN} xmlns:r="${RELATIONS}"><workbookPr date1904="${Number(options.from1904 ?? 0)}"/><sheets>` +
        names
          .map(
            (name, at) =>
              `<sheet name="${name}" sheetId="${at + 1}" state="${state(name)}" r:id="rId${at + 1}"/>`,
          )
          .join("") +
        `</sheets><calcPr fullCalcOnLoad="${Number(options.uncalculated ?? 0)}"/></workbook>`,
      "xl/sharedStrings.xml": `<sst ${MAIN}>${texts.map((text) => `<si><t>${escape(text)}</t></si>`).join("")}</sst>`,
      "xl/styles.xml": `<styleSheet ${MAIN}><numFmts>${custom.join("")}</numFmts><cellXfs>${styles.join("")}</cellXfs></styleSheet>`,
    },
    options.parts,
  );
  const files = Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)]));
  return Buffer.from(zipSync(files, { level: options.level ?? 1, mtime: "2031-03-14" }));
}
