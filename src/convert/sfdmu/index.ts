import { dirname, resolve } from "node:path";
import type { ObjectDescribe } from "../../salesforce/describe.js";
import { type Conversion, Refusal, type Setting, type StepDraft, within } from "../draft.js";
import type { JsonObject } from "../json.js";
import { entryIn } from "../paths.js";
import type { SourceOrg } from "./described.js";
import { type Job, type JobObject, jobObject } from "./job-object.js";
import { readMappingFiles } from "./mappings.js";
import { parseQuery } from "./query.js";
import { type ObjectSettings, otherSettings, readScript, type Script } from "./script.js";
import { deleteStep, loadStep } from "./steps.js";

const NO_EQUIVALENT = {
  allOrNone:
    "allOrNone has no equivalent: a row fails alone. partOf saves a parent with its children or not at all.",
  allowFieldTruncation:
    "allowFieldTruncation has no equivalent: text that is too long fails its row. Cut it with LEFT.",
  simulationMode: "simulationMode was on, so SFDMU wrote nothing. Here only run --dry-run writes nothing.",
  validateCSVFilesOnly: "validateCSVFilesOnly was on, so SFDMU wrote nothing. Here that is loadstone check.",
} as const;

export async function convertSfdmu(
  file: string,
  json: JsonObject,
  givenOrg: SourceOrg | undefined,
): Promise<Conversion> {
  const script = readScript(json, file);
  const { addOns, unknown, logins, withoutEffect } = otherSettings(json);
  if (addOns.length > 0)
    throw new Refusal(
      `${file}: its add-ons (${addOns.join(", ")}) can change any row. Remove them, and do their work with formulas or a plugin.`,
    );

  const folder = dirname(resolve(file));
  const sets = [script.objects, ...script.objectSets.map(({ objects }) => objects)].filter(
    (set) => set.length > 0,
  );
  const sourceOrg =
    givenOrg?.name ?? ((await within(file, () => readsFiles(sets.flat(), folder))) ? undefined : "source");
  const job: Job = {
    ...{ script, sourceOrg, stepNames: new Set(), tables: new Map() },
    describes: await describesOf(sets.flat(), givenOrg, file),
    mappings: await readMappingFiles(folder, script),
    differences: generalDifferences(script, sourceOrg, givenOrg),
  };
  if (unknown.length > 0) job.differences.push(`No equivalent is known for ${unknown.join(", ")}.`);

  const stages: StepDraft[][] = [];
  for (const [at, set] of sets.entries()) {
    const hasOwnFiles = script.useSeparatedCSVFiles && at > 0;
    const files = hasOwnFiles ? entryIn(folder, `objectset_source/object-set-${at + 1}`) : folder;
    stages.push(...(await stagesOf(set, files, job, sets.length > 1 ? `${file}, set ${at + 1}` : file)));
  }
  const steps = inTurn(stages.filter((stage) => stage.length > 0));
  if (steps.length === 0)
    throw new Refusal(
      [
        `${file} writes nothing: no object has an operation that does, and rows.`,
        ...job.differences.filter((line) => line.includes(" is not loaded")),
      ].join(" "),
    );

  const tables = [...job.tables].map(([name, path]): Setting => [name, { path }]);
  const settings: Setting[] = tables.length === 0 ? [] : [["tables", { settings: tables }]];
  return {
    tool: "SFDMU",
    refused: [],
    drafts: [{ settings, steps, differences: job.differences, logins, withoutEffect }],
  };
}

/** export.json does not say where the rows come from. That was left to the command line. */
function readsFiles(objects: ObjectSettings[], folder: string): boolean {
  const hasFile = ({ query }: ObjectSettings): boolean =>
    entryIn(folder, `${parseQuery(query).object}.csv`) !== undefined;
  return objects.some(hasFile) && !objects.some(({ useSourceCSVFile }) => useSourceCSVFile);
}

async function describesOf(
  objects: ObjectSettings[],
  org: SourceOrg | undefined,
  file: string,
): Promise<ObjectDescribe[]> {
  if (org?.describe === undefined) return [];
  const names = await within(file, () => objects.map(({ query }) => parseQuery(query).object));
  return (await org.describe([...new Set(names)])).filter((describe) => describe !== undefined);
}

function generalDifferences(
  script: Script,
  sourceOrg: string | undefined,
  givenOrg: SourceOrg | undefined,
): string[] {
  const differences = [
    "SFDMU passed over fields that the org lacks or that cannot be written. loadstone check lists any that are left: remove them.",
    "Where several records have a key, SFDMU took one of them. Here the row fails.",
  ];
  if (sourceOrg !== undefined)
    differences.push(
      givenOrg === undefined
        ? "The job's CSV files are not here, so it is taken for a copy from an org called source. To name it, convert with --source-org NAME."
        : `The rows come from the org ${sourceOrg}.`,
    );
  if (sourceOrg !== undefined && givenOrg?.describe === undefined)
    differences.push(
      "That org was not asked which fields are lookups, so a custom one that is not named after its object is copied " +
        "as the source's Id. To link it, convert again with --source-org NAME, where NAME has a login.",
    );
  for (const [name, difference] of Object.entries(NO_EQUIVALENT))
    if (script[name as keyof typeof NO_EQUIVALENT]) differences.push(difference);
  return differences;
}

/** An object set deletes, last object first, and then loads. The steps of one stage are ordered by their lookups. */
async function stagesOf(
  settings: ObjectSettings[],
  folder: string | undefined,
  job: Job,
  place: string,
): Promise<StepDraft[][]> {
  const set: JobObject[] = [];
  for (const one of settings) {
    const query = await within(place, () => parseQuery(one.query));
    set.push(await within(`${place}, ${query.object}`, () => jobObject(one, query, folder, job)));
  }
  const deletes: StepDraft[] = [];
  const loads = new Map<JobObject, StepDraft>();
  for (const object of set)
    await within(`${place}, ${object.name}`, () => {
      const { clears, load, rows } = object;
      if (clears) deletes.unshift(deleteStep(object, job));
      if (load && rows) loads.set(object, loadStep({ object, rows, set, job, differences: [] }, load));
    });
  for (const [{ ref, rows }, step] of loads) {
    if (ref !== undefined && rows)
      step.settings.push(["ref", { formula: rows.read(ref) }, "what its children call a row"]);
    step.source = rows?.source() ?? [];
  }
  const loading = [...loads.values()];
  return job.script.keepObjectOrderWhileExecute
    ? [deletes, ...loading.map((step) => [step])]
    : [deletes, loading];
}

function inTurn(stages: StepDraft[][]): StepDraft[] {
  return stages.flatMap((stage, at) => {
    const previous = stages[at - 1]?.map(({ name }) => name);
    if (previous !== undefined) for (const step of stage) step.settings.push(["after", previous]);
    return stage;
  });
}
