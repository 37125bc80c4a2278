import { type Field, hasAssignmentRules, Refusal, type Setting, type StepDraft, stepName } from "../draft.js";
import { mappedFields } from "./fields.js";
import type { Job, JobObject } from "./job-object.js";
import { matchingOf } from "./key.js";
import type { Child } from "./links.js";
import { parseQuery } from "./query.js";
import type { ObjectSettings, Script } from "./script.js";

/** Its `source` and `ref` are left to the caller, since other objects' lookups can still add to them. */
export function loadStep(child: Child, load: NonNullable<JobObject["load"]>): StepDraft {
  const { object, rows, job, differences } = child;
  const mapped = mappedFields(child);
  if (mapped.size === 0) throw new Refusal("its query has no field that the rows can fill.");
  const settings: Setting[] = [
    ["object", object.mapping.object],
    [
      "operation",
      load.operation,
      load.operation === "insert" ? "each run creates every row again" : undefined,
    ],
  ];
  let fields: Field[] = [...mapped.values()].map(({ field }) => field);
  if (load.operation !== "insert") {
    const { key, others, ...matching } = matchingOf(child, mapped);
    settings.push(...matching.settings);
    fields = [
      ...key,
      ...others.map((field) => ({ ...field, onCreate: object.settings.skipExistingRecords })),
    ];
    if (rows.file === undefined || job.script.csvInsertNulls)
      settings.push(["blanks", "clear", "as in SFDMU"]);
  }
  if (hasAssignmentRules(object.mapping.object))
    differences.push(
      "Assignment rules do not run. They did for SFDMU when it used REST: set assignmentRules: true for that.",
    );
  settings.push(...sending(object.settings, job.script));
  return { name: load.step, source: [], settings, fields, differences };
}

/** For deleteOldData and the operation Delete, which both go by a query of the target, and read no file. */
export function deleteStep({ name, settings, query, mapping }: JobObject, job: Job): StepDraft {
  const { object, from } = settings.deleteQuery === "" ? query : parseQuery(settings.deleteQuery);
  if (mapping.object !== name || object.toLowerCase() !== name.toLowerCase())
    throw new Refusal(
      "its delete query names another object than the one it writes. Remove the delete, and write a step for it.",
    );
  const isHard = settings.hardDelete || settings.operation === "harddelete";
  return {
    name: stepName(`delete_${name}`, job.stepNames),
    source: [["soql", `SELECT Id ${from}`]],
    settings: [
      ["object", name],
      ["operation", isHard ? "hardDelete" : "delete"],
      ...(isHard ? [] : sending(settings, job.script)),
    ],
    fields: [{ target: "Id", formula: "Id" }],
    differences: [`As in SFDMU, each run DELETES every record of the target org that this finds: ${from}`],
  };
}

function sending(own: ObjectSettings, script: Script): Setting[] {
  const settings: Setting[] = [];
  if (own.alwaysUseRestApi || script.alwaysUseRestApiToUpdateRecords) settings.push(["api", "rest"]);
  else if (own.alwaysUseBulkApi || own.alwaysUseBulkApiToUpdateRecords) settings.push(["api", "bulk"]);
  const batchSize = own.restApiBatchSize ?? script.restApiBatchSize;
  if (batchSize !== undefined) settings.push(["batchSize", Math.min(batchSize, 10_000), "restApiBatchSize"]);
  if (/^serial$/i.test(script.concurrencyMode))
    settings.push(["concurrency", 1, "concurrencyMode was Serial"]);
  return settings;
}
