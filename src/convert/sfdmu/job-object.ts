import type { ObjectDescribe } from "../../salesforce/describe.js";
import { apiName, Refusal, same, stepName } from "../draft.js";
import { entryIn } from "../paths.js";
import { describedQuery, fieldIn, isWritable } from "./described.js";
import { type Mapping, type MappingFiles, mappingOf } from "./mappings.js";
import type { Query } from "./query.js";
import { csvRows, orgRows, type Rows } from "./rows.js";
import type { ObjectSettings, Script } from "./script.js";
import { isNeverWritten, isReadOnly, nameFieldOf } from "./standard.js";

/** What all of a job's objects share. */
export interface Job {
  script: Script;
  mappings: MappingFiles;
  /** Undefined where the rows come from CSV files. */
  sourceOrg: string | undefined;
  /** What that org says of the job's objects, if it could be asked. */
  describes: ObjectDescribe[];
  stepNames: Set<string>;
  /** The files that lookups read, by the name of their table. */
  tables: Map<string, string>;
  differences: string[];
}

/** One object of one object set. */
export interface JobObject {
  name: string;
  settings: ObjectSettings;
  query: Query;
  /** Set if its rows come from an org that could be asked. */
  describe: ObjectDescribe | undefined;
  mapping: Mapping;
  isExcluded: boolean;
  /** The parts of its externalId. */
  key: string[];
  rows: Rows | undefined;
  /** Set if its rows are written. */
  load: { step: string; operation: "insert" | "update" | "upsert" } | undefined;
  /** Whether the target's records are deleted first. */
  clears: boolean;
  /** The column that names its rows for REF, once a child has needed one. */
  ref?: string;
}

/** `folder` has the set's CSV files, if it exists. */
export async function jobObject(
  settings: ObjectSettings,
  written: Query,
  folder: string | undefined,
  job: Job,
): Promise<JobObject> {
  const name = written.object;
  const describe = settings.useSourceCSVFile ? undefined : job.describes.find((one) => same(one.name, name));
  const query = describe === undefined ? written : describedQuery(written, describe);
  const isExcluded = settings.excluded || job.script.excludedObjects.some((other) => same(other, name));
  const key = (settings.externalId || nameFieldOf(name))
    .split(";")
    .map((part) => part.trim())
    .filter(Boolean);
  const mapping = mappingOf(name, settings, isExcluded ? { fields: [], values: [] } : job.mappings);
  const object: JobObject = {
    name,
    settings,
    query,
    describe,
    mapping,
    isExcluded,
    key,
    rows: undefined,
    load: undefined,
    clears: false,
  };
  const leftOut = (reason: string): JobObject => {
    job.differences.push(`${name} is not loaded: ${reason}.`);
    return object;
  };
  if (isExcluded) return leftOut("it is excluded");
  for (const part of key.flatMap((path) => path.split("."))) apiName(part, "A part of externalId");

  const sourceOrg = settings.useSourceCSVFile ? undefined : job.sourceOrg;
  const file = folder === undefined ? undefined : entryIn(folder, `${name}.csv`);
  if (sourceOrg !== undefined) object.rows = orgRows(sourceOrg, query, settings);
  else if (file !== undefined) object.rows = await csvRows(file, job.script);

  const { operation } = settings;
  if (operation === "readonly") return object;
  if (isNeverWritten(name)) return leftOut("SFDMU does not write this object");
  const obstacle = obstacleOf(settings, query, sourceOrg !== undefined);
  if (obstacle !== undefined) throw new Refusal(obstacle);
  if (operation !== "insert" && operation !== "update" && operation !== "upsert")
    return { ...object, clears: true };

  object.clears = settings.deleteOldData;
  if (object.rows === undefined) {
    if (object.clears && file === undefined)
      throw new Refusal(`deleteOldData would empty it, and there is no ${name}.csv to load in its place.`);
    return leftOut(`${name}.csv is ${file === undefined ? "not here" : "empty"}`);
  }
  if (operation === "update" && settings.skipExistingRecords)
    return leftOut("Update with skipExistingRecords writes nothing");
  return { ...object, load: { step: stepName(name, job.stepNames), operation } };
}

/** `target` is the field's name in the org that is written to. */
export function cannotBeWritten({ mapping, describe }: JobObject, target: string): boolean {
  const field = describe && same(describe.name, mapping.object) ? fieldIn(describe, target) : undefined;
  return isReadOnly(mapping.object, target) || (field !== undefined && !isWritable(field));
}

/** What would make a step write other rows than SFDMU did. */
function obstacleOf(settings: ObjectSettings, query: Query, readsOrg: boolean): string | undefined {
  const { operation } = settings;
  if (operation === "deletesource" || settings.deleteFromSource)
    return "it deletes from the source org. Write a delete step, and run it against that org.";
  if (operation === "deletehierarchy" || settings.deleteByHierarchy)
    return "DeleteHierarchy has no equivalent. Write a delete step for each object.";
  if (operation === "delete" || operation === "harddelete") return undefined;
  if (settings.updateWithMockData)
    return "updateWithMockData masks its values, and Loadstone would load the real ones. Turn it off, and mask them with formulas or a plugin.";
  if (settings.targetRecordsFilter !== "" || (settings.sourceRecordsFilter !== "" && !readsOrg))
    return "its records filter leaves out rows that Loadstone would load. Remove it, and write it as the converted step's when.";
  if (readsOrg && !(settings.master && settings.allRecords))
    return "master: false takes only records that are related to others. Say which in the query's WHERE and remove it, or export CSV files with SFDMU first.";
  if (readsOrg && query.groups.length > 0)
    return `only an org can say which fields ${query.groups.join(", ")} stands for. Convert with --source-org NAME, where NAME has a login, or list them in the query.`;
  return undefined;
}
