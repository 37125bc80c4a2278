import { z } from "zod";
import { Refusal } from "../draft.js";
import { isObject, type JsonObject } from "../json.js";

// What export.json may say. The defaults are SFDMU's.

const flag = (byDefault = false): z.ZodType<boolean, unknown> =>
  z.union([z.boolean(), z.stringbool()]).default(byDefault);
const text = z.string().trim().default("");
const names = z
  .union([z.array(z.string()), z.string().transform((list) => list.split(";").map((name) => name.trim()))])
  .default([]);
const OPERATIONS = [
  "insert",
  "update",
  "upsert",
  "readonly",
  "delete",
  "deletesource",
  "deletehierarchy",
  "harddelete",
] as const;

const objectSchema = z.object({
  query: z.string(),
  operation: z.string().trim().toLowerCase().pipe(z.enum(OPERATIONS)).default("readonly"),
  externalId: text,
  excluded: flag(),
  master: flag(true),
  allRecords: flag(true),
  deleteOldData: flag(),
  deleteQuery: text,
  hardDelete: flag(),
  deleteFromSource: flag(),
  deleteByHierarchy: flag(),
  skipExistingRecords: flag(),
  queryAllTarget: flag(),
  useQueryAll: flag(),
  useSourceCSVFile: flag(),
  sourceRecordsFilter: text,
  targetRecordsFilter: text,
  excludedFields: names,
  excludedFromUpdateFields: names,
  polymorphicLookups: z.array(z.object({ fieldName: text, referencedObjectType: text })).default([]),
  useFieldMapping: flag(),
  fieldMapping: z.array(z.object({ sourceField: text, targetField: text, targetObject: text })).default([]),
  useValuesMapping: flag(),
  useCSVValuesMapping: flag(),
  updateWithMockData: flag(),
  alwaysUseRestApi: flag(),
  alwaysUseBulkApi: flag(),
  alwaysUseBulkApiToUpdateRecords: flag(),
  restApiBatchSize: z.int().min(1).optional(),
});

const scriptSchema = z.object({
  objects: z.array(objectSchema).default([]),
  objectSets: z.array(z.object({ objects: z.array(objectSchema).default([]) })).default([]),
  excludedObjects: names,
  useSeparatedCSVFiles: flag(),
  keepObjectOrderWhileExecute: flag(),
  csvInsertNulls: flag(true),
  csvUseEuropeanDateFormat: flag(),
  csvFileDelimiter: z.string().optional(),
  csvReadFileDelimiter: z.string().optional(),
  csvFileEncoding: z.string().default("utf8"),
  alwaysUseRestApiToUpdateRecords: flag(),
  restApiBatchSize: z.int().min(1).optional(),
  concurrencyMode: text,
  allOrNone: flag(),
  allowFieldTruncation: flag(),
  simulationMode: flag(),
  validateCSVFilesOnly: flag(),
});

export type ObjectSettings = z.infer<typeof objectSchema>;
export type Script = z.infer<typeof scriptSchema>;

export function readScript(json: JsonObject, file: string): Script {
  const { data, error } = scriptSchema.safeParse(withoutNulls(json));
  if (data !== undefined) return data;
  throw new Refusal(
    error.issues.map(({ path, message }) => `${file}, ${path.join(".")}: ${message}.`).join("\n"),
  );
}

function withoutNulls(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutNulls);
  if (!isObject(value)) return value;
  const given = Object.entries(value).filter(([, inner]) => inner !== null);
  return Object.fromEntries(given.map(([name, inner]) => [name, withoutNulls(inner)]));
}

const LOGIN = /^(orgs|proxyUrl|sourceOrg|targetOrg)$/;
const WITHOUT_EFFECT = new RegExp(
  "^(\\$.*|_.*|name|description|comment|apiVersion|polling.*|prompt.*|parallel.*|bulk.*|queryBulkApiThreshold|" +
    "createTargetCSVFiles|importCSVFilesAsIs|excludeIdsFromCSVFiles|forcePostProcessCsvIdFix|csvWrite.*|csvAlwaysQuoted|" +
    "csvUseUtf8Bom|binaryDataCache|sourceRecordsCache|fileLog|skipRecordsComparison|targetFullQueryRecordsThreshold|" +
    "respectOrderByOnDeleteRecords|(includedIn|excludedFromIn)ClauseFields|mockFields)$",
);

export interface OtherSettings {
  logins: string[];
  withoutEffect: string[];
  addOns: string[];
  unknown: string[];
}

/** The names of all settings that `Script` does not hold. */
export function otherSettings(json: JsonObject): OtherSettings {
  const itemsOf = (list: unknown): JsonObject[] => (Array.isArray(list) ? list.filter(isObject) : []);
  const beyond = (given: JsonObject, known: object): string[] =>
    Object.entries(given).flatMap(([name, value]) => {
      const isEmpty = value === null || value === "" || (Array.isArray(value) && value.length === 0);
      return isEmpty || Object.hasOwn(known, name) ? [] : name;
    });
  const sets = itemsOf(json.objectSets);
  const objects = [json, ...sets]
    .flatMap((set) => itemsOf(set.objects))
    .filter(({ excluded }) => excluded !== true);
  const others: OtherSettings = { logins: [], withoutEffect: [], addOns: [], unknown: [] };
  const all = new Set([
    ...beyond(json, scriptSchema.shape),
    ...sets.flatMap((set) => beyond(set, { objects: true })),
    ...objects.flatMap((object) => beyond(object, objectSchema.shape)),
  ]);
  for (const name of all) {
    if (LOGIN.test(name)) others.logins.push(name);
    else if (WITHOUT_EFFECT.test(name)) others.withoutEffect.push(name);
    else if (name.endsWith("Addons")) others.addOns.push(name);
    else others.unknown.push(name);
  }
  return others;
}
