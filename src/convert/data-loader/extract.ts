import { writeName } from "../../formula/index.js";
import { type Selection, Statement } from "../../sources/remote/soql-statement.js";
import { type Field, Refusal, same, type Setting } from "../draft.js";
import { locate } from "../paths.js";
import { readMapping } from "./mapping.js";
import type { Process, ProcessStep } from "./process.js";

export async function extractStep(process: Process, includeDeleted: boolean): Promise<ProcessStep> {
  const { name, settings, folder } = process;
  const type = settings.required("dataAccess.type", "the kind of target");
  if (same(type, "databaseWrite"))
    throw new Refusal(
      "it writes to a database, which Loadstone cannot. Extract to a file with csvWrite, and import that.",
    );
  if (!same(type, "csvWrite"))
    throw new Refusal(`dataAccess.type is ${type}, and an extract takes csvWrite.`);
  if (settings.text("pilot.dataAccess.write.postProcessorScript") !== undefined)
    throw new Refusal(
      "a postProcessorScript changes its file. Run the script after Loadstone, and remove the setting.",
    );

  const differences: string[] = [];
  const statement = new Statement(settings.required("sfdc.extractionSOQL", "the query"));
  const source: Setting[] = [["soql", statement.text]];
  if (includeDeleted) source.push(["includeDeleted", true]);
  const fields = await columnsOf(process, selectedIn(statement.selection()), differences);

  const written = settings.required("dataAccess.name", "the file to write");
  const { path, moved } = locate(written, folder);
  if (moved) differences.push(`${written} is not on this machine, so ${path} is written.`);
  const charset = settings.text("dataAccess.writeCharset") ?? "UTF-8";
  if (!settings.isOn("dataAccess.writeUTF8") && !/^utf-?8$/i.test(charset))
    differences.push(`dataAccess.writeCharset has no equivalent. The file is UTF-8, and not ${charset}.`);
  if (settings.isOn("loader.query.includeBinaryData"))
    differences.push(
      "loader.query.includeBinaryData has no equivalent. Rich text keeps the links to its images.",
    );
  differences.push(
    "Cells are quoted only where they need it, times have no .000, and columns stand in the order below. Compare with an old file.",
  );
  const target: Setting[] = [
    ["file", { path }],
    ["format", "csv"],
    ["delimiter", settings.exact("loader.query.delimiter") ?? ","],
    ["bom", settings.isOn("sfdc.extraction.outputByteOrderMark", true)],
    ["guardFormulas", false, "Data Loader put no apostrophe before = or +"],
  ];
  return { name, source, settings: [["target", { settings: target }]], fields, differences, writes: path };
}

function selectedIn({ names, open }: Selection): string[][] {
  if (open)
    throw new Refusal(
      "its query leaves columns for Salesforce to name. List each field, and name each aggregate.",
    );
  return [...names.values()].flatMap((selected) => {
    if (selected.kind === "children")
      throw new Refusal("its query has a subquery, which Data Loader does not extract either.");
    return selected.kind === "field"
      ? [[selected.name]]
      : selectedIn(selected).map((path) => [selected.name, ...path]);
  });
}

/** A selected field that the mapping does not rename keeps its own name. */
async function columnsOf(process: Process, selected: string[][], differences: string[]): Promise<Field[]> {
  const written = process.settings.text("process.mappingFile");
  const lines = written === undefined ? [] : await readMapping(written, process, differences);
  const inCapitals = process.settings.isOn("sfdc.extraction.allCapsHeaders");
  const header = (name: string): string => (inCapitals ? name.toUpperCase() : name);

  const unselected = lines.filter(
    ({ from, constant }) => constant === undefined && !selected.some((path) => same(path.join("."), from)),
  );
  if (unselected.length > 0)
    differences.push(
      `The query lacks ${unselected.map(({ from }) => from).join(", ")}, so those get no column.`,
    );
  const fields: Field[] = [
    ...selected.map((path) => ({
      target: header(
        lines.findLast(({ from }) => same(from, path.join(".")))?.to.join(", ") ?? path.join("."),
      ),
      formula: path.map(writeName).join("."),
    })),
    ...lines.flatMap(({ constant, to }) =>
      constant === undefined ? [] : to.map((column) => ({ target: header(column), constant })),
    ),
  ];
  const twice = fields.find((field) =>
    fields.some((other) => other !== field && same(other.target, field.target)),
  );
  if (twice !== undefined) throw new Refusal(`its mapping fills the column ${twice.target} twice. Keep one.`);
  return fields;
}
