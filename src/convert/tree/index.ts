import { basename, dirname, extname, resolve } from "node:path";
import { writeName, writeText } from "../../formula/index.js";
import { readTextFile } from "../../sources/text.js";
import {
  apiName,
  type Conversion,
  type Field,
  hasAssignmentRules,
  Refusal,
  same,
  type Setting,
  type StepDraft,
  stepName,
  within,
} from "../draft.js";
import { firstOf, ref } from "../formulas.js";
import { isObject, type JsonObject, parseJson } from "../json.js";
import { locate } from "../paths.js";
import { liftChildren, objectOf } from "./nested.js";

// `sf data import tree`: files of records, in which "@Name" stands for the record with that referenceId.

/** The records of one object in one file. Each becomes a step. */
interface Group {
  step: string;
  file: string;
  object: string;
  records: JsonObject[];
  /** Each record's "@" and referenceId. */
  names: Set<string>;
  sharesFile: boolean;
  /** Set for records that were nested in others, whose file is yet to be written. */
  lifted?: { from: string; guesses: string[] };
}

/** sf insists that a reference of this form has a record. Any other that it cannot place is sent as text. */
const STRICT_REFERENCE = /^@\w+Ref\d+$/;
const IGNORED_BY_SF = ["saveRefs", "resolveRefs"];

export async function convertTreePlan(plan: string, entries: unknown[], stem: string): Promise<Conversion> {
  const files: string[] = [];
  const others = new Set<string>();
  for (const [at, entry] of entries.entries()) {
    const place = `${plan}, entry ${at + 1}`;
    if (!isObject(entry) || !Array.isArray(entry.files))
      throw new Refusal(`${place}: an entry of a tree plan has "sobject" and a list of "files".`);
    for (const name of Object.keys(entry)) if (name !== "sobject" && name !== "files") others.add(name);
    for (const item of entry.files as unknown[]) {
      // Older plans wrote { "file": NAME }.
      const written = isObject(item) ? item.file : item;
      if (typeof written !== "string") throw new Refusal(`${place}: "files" must list the names of files.`);
      const { path, exists } = locate(written, dirname(resolve(plan)));
      if (!exists)
        throw new Refusal(`${place}: ${written} is not here, and only it names the fields to load.`);
      files.push(path);
    }
  }
  return convertFiles(plan, files, [...others], stem);
}

export const convertTreeFile = (file: string, stem: string): Promise<Conversion> =>
  convertFiles(file, [resolve(file)], [], stem);

async function convertFiles(
  origin: string,
  files: string[],
  settings: string[],
  stem: string,
): Promise<Conversion> {
  const taken = new Set<string>();
  const groups: Group[] = [];
  const differences = [
    "As with sf, each run creates every record again. To update instead, give a step a key and operation: upsert.",
    "sf stopped at the first request that had a refused record. Here that row fails, with those that refer to it, and the rest load.",
  ];
  for (const file of files) {
    const found = await groupsIn(file, taken, stem);
    if (found.length === 0) differences.push(`${basename(file)} has no records, so it has no step.`);
    groups.push(...found);
  }
  if (groups.length === 0) throw new Refusal(`${origin} has no records to load.`);
  for (const name of settings.filter((setting) => !IGNORED_BY_SF.includes(setting)))
    differences.push(`The plan's setting ${name} is not known, and was not carried over.`);

  const referred = new Map(
    groups.map((group) => [group, referredTo(group.records.flatMap(Object.values), groups)]),
  );
  const named = new Set([...referred.values()].flat());
  const pointsForward = groups.some((group, at) =>
    referred.get(group)?.some((other) => groups.indexOf(other) > at),
  );
  const steps: StepDraft[] = [];
  for (const [at, group] of groups.entries()) {
    const step = await within(basename(group.lifted?.from ?? group.file), () => stepOf(group, groups));
    if (named.has(group))
      step.settings.push(["ref", { formula: '"@" & attributes.referenceId' }, "what other records call it"]);
    const previous = groups[at - 1];
    if (previous && !pointsForward) step.settings.push(["after", previous.step, "the plan's order"]);
    steps.push(step);
  }
  const withoutEffect = settings.filter((name) => IGNORED_BY_SF.includes(name));
  const dataFiles = groups
    .filter(({ lifted }) => lifted !== undefined)
    .map(({ file, records }) => ({ path: file, text: `${JSON.stringify({ records }, null, 2)}\n` }));
  const draft = { settings: [], steps, dataFiles, differences, withoutEffect, logins: [] };
  return { tool: "sf data import tree", drafts: [draft], refused: [] };
}

async function groupsIn(file: string, taken: Set<string>, stem: string): Promise<Group[]> {
  const content = parseJson(await readTextFile(file), file);
  if (!isObject(content) || !Array.isArray(content.records))
    throw new Refusal(`${file} has no list of "records", so it is no data file of a tree.`);
  const { top, children, guesses } = liftChildren(content.records, file);
  const tops = byObject(top);
  const sharesFile = tops.size > 1;
  return [
    ...[...tops].map(([object, records]): Group => {
      const step = stepName(sharesFile ? object : basename(file, extname(file)), taken);
      return { step, file, object, records, names: namesOf(records), sharesFile };
    }),
    ...[...byObject(children)].map(([object, records]): Group => {
      const step = stepName(object, taken);
      const lifted = { from: file, guesses: [...(guesses.get(object) ?? [])] };
      return {
        step,
        file: `${stem}-${step}.json`,
        object,
        records,
        names: namesOf(records),
        sharesFile: false,
        lifted,
      };
    }),
  ];
}

function byObject(records: JsonObject[]): Map<string, JsonObject[]> {
  const lists = new Map<string, JsonObject[]>();
  for (const record of records) {
    const list = lists.get(objectOf(record)) ?? [];
    lists.set(objectOf(record), list);
    list.push(record);
  }
  return lists;
}

const namesOf = (records: JsonObject[]): Set<string> =>
  new Set(records.map(({ attributes }) => `@${String((attributes as JsonObject).referenceId)}`));

const referredTo = (values: unknown[], groups: Group[]): Group[] =>
  groups.filter(({ names }) => values.some((value) => names.has(value as string)));

function stepOf({ step, file, object, records, sharesFile, lifted }: Group, groups: Group[]): StepDraft {
  const columns = columnsOf(records);
  columns.delete("attributes");
  const fields = [...columns].flatMap(([name, values]) => fieldsOf(name, values, groups));
  // A step needs a field, and a blank Id is a new record.
  if (fields.length === 0) fields.push({ target: "Id", constant: null });

  const ids = [...columns].find(([name]) => same(name, "Id"))?.[1] ?? [];
  const updates = ids.length > 0;
  const isReference = (id: unknown): boolean => referredTo([id], groups).length > 0;
  if (updates && (ids.length < records.length || !ids.every(isReference)))
    throw new Refusal("its records have an Id, which a new record cannot be given. Remove it from them.");

  const settings: Setting[] = [
    ["object", object],
    ["operation", updates ? "update" : "insert"],
  ];
  if (sharesFile) settings.push(["when", { formula: `attributes.type = ${writeText(object)}` }]);
  if (hasAssignmentRules(object)) settings.push(["assignmentRules", true, "they ran for sf"]);
  const source: Setting[] = [
    ["file", { path: file }],
    ["format", "json"],
    ["each", "records"],
  ];
  const differences: string[] = [];
  if (lifted !== undefined)
    differences.push(
      `These records were nested in ${basename(lifted.from)}, and are copied to ${basename(file)}. Change them there from now on.`,
      ...lifted.guesses,
    );
  if (updates)
    differences.push("Each record's Id refers to another record of the plan, so that one is updated.");
  const blank = [...columns].flatMap(([name, values]) => (values.length === 0 ? name : []));
  if (blank.length > 0) differences.push(`Left out, as blank in every record: ${blank.join(", ")}.`);
  return { name: step, source, settings, fields, differences };
}

/** The values that are not blank, under each name's first spelling. */
function columnsOf(records: JsonObject[]): Map<string, unknown[]> {
  const spellings = new Map<string, string>();
  const columns = new Map<string, unknown[]>();
  for (const [written, value] of records.flatMap((record) => Object.entries(record))) {
    const name = spellings.get(written.toLowerCase()) ?? written;
    spellings.set(written.toLowerCase(), name);
    if (!columns.has(name)) columns.set(name, []);
    if (value !== null && value !== "") columns.get(name)?.push(value);
  }
  return columns;
}

function fieldsOf(name: string, values: unknown[], groups: Group[]): Field[] {
  const column = writeName(apiName(name, "A field"));
  if (values.some(isObject)) return [parentField(name, values.filter(isObject))];
  // An export gives a relationship that is empty in every record as null.
  if (values.length === 0) return [];

  const parents = referredTo(values, groups);
  const holders = (value: unknown): number =>
    parents.filter(({ names }) => names.has(value as string)).length;
  const lost = values.find((value) => STRICT_REFERENCE.test(String(value)) && holders(value) === 0);
  if (typeof lost === "string")
    throw new Refusal(`${name} refers to ${lost}, and no record has that referenceId. sf refuses this too.`);
  const doubled = values.find((value) => holders(value) > 1);
  if (typeof doubled === "string")
    throw new Refusal(`${name} refers to ${doubled}, and several files have that referenceId. Rename one.`);
  if (parents.length === 0) return [{ target: name, formula: column }];

  const link = firstOf(parents.map(({ step }) => ref(step, column)));
  const hasOwnValues = values.some((value) => !String(value).startsWith("@"));
  return [{ target: name, formula: hasOwnValues ? `IF(BEGINS(${column}, "@"), ${link}, ${column})` : link }];
}

/** `RecordType: { Name }`, or a parent that is named by an external Id. */
function parentField(name: string, values: JsonObject[]): Field {
  const [key, ...others] = [...columnsOf(values).keys()].filter((inner) => inner !== "attributes");
  if (key === undefined || (others.length > 0 && !same(name, "RecordType")))
    throw new Refusal(
      `${name} has several fields. A parent is named by one, as in { "Number__c": "7" }, and an address is loaded by its parts. Correct or remove it.`,
    );
  const path = (inner: string): string =>
    `${writeName(name)}.${writeName(apiName(inner, `A field of ${name}`))}`;
  if (!same(name, "RecordType")) return { target: `${name}.${key}`, formula: path(key) };
  const names = [key, ...others].filter((inner) => /^(Developer)?Name$/i.test(inner)).sort();
  if (names.length === 0) throw new Refusal("RecordType must have a Name or a DeveloperName.");
  return { target: "RecordTypeId", formula: firstOf(names.map(path)) };
}
