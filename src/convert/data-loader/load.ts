import { apiName, type Field, Refusal, same, type Setting } from "../draft.js";
import { csvSource, type LoadSource } from "./csv-source.js";
import { databaseSource } from "./database-source.js";
import { loadFields } from "./load-fields.js";
import { readMapping } from "./mapping.js";
import type { Process, ProcessStep } from "./process.js";
import type { Settings } from "./settings.js";

export type Operation = "insert" | "update" | "upsert" | "delete" | "hardDelete";

/** Settings that are off by default, and that nothing here stands in for. */
const NO_EQUIVALENT: Record<string, string> = {
  "sfdc.formatPhoneFields": "Phone numbers are loaded as they are written.",
  "process.keepAccountTeam": "Salesforce drops an account's team when its owner changes.",
  "sfdc.bulkApiZipContent": "Files are sent by REST.",
  "pilot.sfdc.duplicateRule.runAsCurrentUser": "Duplicate rules keep their own sharing.",
};

export async function loadStep(process: Process, operation: Operation): Promise<ProcessStep> {
  const { name, settings } = process;
  const differences: string[] = [];
  if ((settings.count("process.loadRowToStartAt") ?? 0) > 0)
    throw new Refusal(
      "process.loadRowToStartAt passes over rows that Loadstone would load. Remove both them and it.",
    );
  if (settings.text("pilot.dataAccess.read.preProcessorScript") !== undefined)
    throw new Refusal(
      "a preProcessorScript changes its rows. Run the script before Loadstone, and remove the setting.",
    );
  const source = await sourceOf(process, operation, differences);
  const object = apiName(settings.required("sfdc.entity", "the object"), "sfdc.entity");
  const key = keyOf(settings, operation);
  const deletes = operation === "delete" || operation === "hardDelete";

  const isBulk2 = settings.isOn("sfdc.useBulkV2Api");
  const isBulk = settings.isOn("sfdc.useBulkApi") || isBulk2;
  const clearsBlanks = settings.isOn("sfdc.insertNulls") && !isBulk;
  const readsNA = isBulk && source.path !== undefined;
  const mapping = await readMapping(
    settings.required("process.mappingFile", "the .sdl file"),
    process,
    differences,
  );
  const clearsNA = readsNA && operation !== "insert";
  const mapped = loadFields(
    mapping,
    { object, key, columns: source.columns, clearsBlanks, clearsNA },
    differences,
  );
  const fields = fieldsFor(mapped, key, deletes, differences);

  const european = settings.isOn("process.useEuropeanDates");
  source.settings.push([
    "dateOrder",
    european ? "dmy" : "mdy",
    `03/04/2031 is in ${european ? "April" : "March"}`,
  ]);
  if (readsNA && !clearsNA) source.settings.push(["nulls", ["#N/A"], "Bulk API's word for a blank"]);

  const lines: Setting[] = [
    ["object", object],
    ["operation", operation],
  ];
  if (key !== undefined) lines.push(["key", key]);
  if (!deletes) lines.push(["blanks", clearsBlanks ? "clear" : "keep", blanksReason(isBulk, clearsBlanks)]);
  lines.push(...sending(settings, isBulk, isBulk2), ...rules(settings, differences));
  for (const [setting, instead] of Object.entries(NO_EQUIVALENT))
    if (settings.isOn(setting)) differences.push(`${setting} has no equivalent. ${instead}`);
  return { name, source: source.settings, settings: lines, fields, differences, deletes, reads: source.path };
}

function sourceOf(process: Process, operation: Operation, differences: string[]): Promise<LoadSource> {
  const type = process.settings.required("dataAccess.type", "the kind of source");
  if (same(type, "csvRead")) return csvSource(process, differences);
  if (same(type, "databaseRead")) return databaseSource(process, operation, differences);
  throw new Refusal(`dataAccess.type is ${type}, and a load takes csvRead or databaseRead.`);
}

function keyOf(settings: Settings, operation: Operation): string | undefined {
  const byExternalId = {
    upsert: true,
    update: settings.isOn("sfdc.updateWithExternalId"),
    delete: settings.isOn("sfdc.deleteWithExternalId"),
    hardDelete: false,
    insert: false,
  };
  if (byExternalId[operation])
    return apiName(settings.required("sfdc.externalIdField", "the key"), "sfdc.externalIdField");
  return operation === "insert" ? undefined : "Id";
}

function fieldsFor(
  mapped: Field[],
  key: string | undefined,
  deletes: boolean,
  differences: string[],
): Field[] {
  if (mapped.length === 0) throw new Refusal("its mapping fills no field from a column that the source has.");
  if (key === undefined) return mapped;
  const keyField = mapped.find(({ target }) => same(target, key));
  if (keyField === undefined)
    throw new Refusal(`its key is ${key}, and its mapping fills that from no column.`);
  if (deletes) return [keyField];
  const fields = mapped.filter((field) => field === keyField || !same(field.target, "Id"));
  if (fields.length < mapped.length) differences.push(`Id is left out, since ${key} names the record.`);
  return fields;
}

function blanksReason(isBulk: boolean, clearsBlanks: boolean): string {
  if (isBulk) return "by Bulk API only #N/A cleared a field, whatever sfdc.insertNulls said";
  return `sfdc.insertNulls was ${clearsBlanks ? "on" : "off"}`;
}

function sending(settings: Settings, isBulk: boolean, isBulk2: boolean): Setting[] {
  const given = settings.count("sfdc.loadBatchSize") || undefined;
  const isSerial = settings.isOn("sfdc.bulkApiSerialMode");
  if (!isBulk)
    return [
      ["api", "rest", "Data Loader used SOAP. With auto, large loads cost fewer calls"],
      ["batchSize", Math.min(given ?? 200, 200), "as in Data Loader. Remove it and concurrency for speed"],
      ["concurrency", 1],
    ];
  if (isBulk2) return [["api", "bulk"]];
  const lines: Setting[] = [
    ["api", "bulk", "Bulk API 2.0, where Data Loader used 1.0"],
    ["batchSize", Math.min(given ?? 2000, 10_000)],
  ];
  if (isSerial) lines.push(["concurrency", 1, "the nearest to serial mode, which Bulk API 2.0 lacks"]);
  return lines;
}

function rules(settings: Settings, differences: string[]): Setting[] {
  const lines: Setting[] = [];
  if (settings.text("sfdc.assignmentRule") !== undefined) {
    lines.push(["assignmentRules", true]);
    differences.push(
      "sfdc.assignmentRule named one rule. Here the org's active rule runs: see that it is the same.",
    );
  }
  if (settings.isOn("pilot.sfdc.duplicateRule.allowSave")) lines.push(["duplicateRules", "allow"]);
  return lines;
}
