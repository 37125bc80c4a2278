import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { stringify } from "csv-stringify/sync";
import { localHost, runInProcess } from "../../src/engine/in-process.js";
import { createLog } from "../../src/engine/log.js";
import { loadIntegration } from "../../src/integration/integration.js";
import { type LocalOrg, startLocalOrg } from "../../src/local-org/index.js";
import { messageOf } from "../../src/problems/error.js";
import type { FieldDescribe, ObjectDescribe } from "../../src/salesforce/describe.js";
import { connectOrg } from "../../src/salesforce/org.js";
import {
  AGREEING,
  isBusinessField,
  isPersonField,
  isStoredForm,
  PARENT_EXTRAS,
  PARENT_LOOKUPS,
  valueFor,
} from "./values.js";

type Row = Record<string, string>;
type Stored = Record<string, string | number | boolean | null>;

export interface Trial {
  writable: number;
  /** Fields that hold their value in the org after the first run. */
  loaded: number;
  /** Fields that can hold no value, such as a restricted picklist that lists none. */
  valueless: string[];
  secondRunWrites: number;
  problems: string[];
}

/** Loads a value into every writable field of a described object, twice. */
export async function tryDescribe(describe: { name: string }, api: "rest" | "bulk"): Promise<Trial> {
  const org = await startLocalOrg({ describes: [describe], bulk: { queueMs: 0 } });
  const folder = await mkdtemp(join(tmpdir(), "loadstone-describes-"));
  try {
    const object = await describeIn(org, describe.name);
    const fields = object.fields.filter(({ createable }) => createable);
    const rows = await rowsFor(org, object, fields);
    const before = org.records(object.name).length;
    await writeIntegration(folder, object.name, fields, rows, api);

    const problems = await run(org, folder);
    const records = org.records(object.name).slice(before) as Stored[];
    const valueless = fields.filter(({ name }) => rows.every((row) => !row[name])).map(({ name }) => name);
    const lost = fields.filter((field) => !valueless.includes(field.name) && !arrived(field, rows, records));
    if (records.length !== rows.length) problems.push(`${rows.length} rows made ${records.length} records`);
    else if (lost.length > 0)
      problems.push(`The value did not arrive in ${lost.map(({ name }) => name).join(", ")}`);
    const loaded = fields.length - valueless.length - lost.length;

    org.resetCalls();
    problems.push(...(await run(org, folder)).map((problem) => `Second run: ${problem}`));
    const secondRunWrites = org.calls().writes;
    const added = org.records(object.name).length - before - records.length;
    if (secondRunWrites > 0) problems.push(`The second run wrote, and created ${added} more records`);
    return {
      writable: fields.length,
      loaded,
      valueless,
      secondRunWrites,
      problems,
    };
  } finally {
    await org.close();
    await rm(folder, { recursive: true, force: true });
  }
}

/** Judged without Loadstone's own comparison, which the second run tests. */
function arrived(field: FieldDescribe, rows: Row[], records: Stored[]): boolean {
  return rows.every(({ [field.name]: given }) => {
    if (!given) return true;
    return records.some(
      ({ [field.name]: stored }) => stored !== null && isStoredForm(field, given, String(stored)),
    );
  });
}

async function describeIn(org: LocalOrg, name: string): Promise<ObjectDescribe> {
  const [object] = await connectOrg(org.env).describe([name]);
  return object!;
}

async function rowsFor(org: LocalOrg, object: ObjectDescribe, fields: FieldDescribe[]): Promise<Row[]> {
  const row: Row = {};
  for (const field of fields) row[field.name] = await cellFor(org, object, field);
  Object.assign(row, AGREEING[object.name]);
  const personType = org
    .records("RecordType")
    .find((type) => type.IsPersonType && type.SobjectType === object.name);
  if (!personType) return [row];

  const without = (barred: (field: FieldDescribe) => boolean): Row =>
    Object.fromEntries(fields.map((field) => [field.name, barred(field) ? "" : row[field.name]!]));
  const person: Row = { ...without(isBusinessField), RecordTypeId: personType.Id as string };
  for (const { name, unique } of fields)
    if (unique && person[name]) person[name] = `2${person[name].slice(1)}`;
  for (const { name } of keyOf(fields)) person[name] = "person";
  return [without(isPersonField), person];
}

async function cellFor(org: LocalOrg, object: ObjectDescribe, field: FieldDescribe): Promise<string> {
  if (field.name === "RecordTypeId") return object.recordTypes.find(({ available }) => available)?.id ?? "";
  if (field.type !== "reference") return valueFor(field);
  const target = field.referenceTo.includes("User") ? "User" : field.referenceTo[0];
  return target === undefined ? "" : parentIn(org, target);
}

/** The Id of a record to point to, which is made if there is none. */
async function parentIn(org: LocalOrg, name: string): Promise<string> {
  const [existing] = org.records(name, { fields: ["Id"] });
  if (existing) return existing.Id as string;
  const object = await describeIn(org, name);
  const record: Row = {};
  for (const field of object.fields) {
    const isOptional =
      (field.nillable || field.defaultedOnCreate) && !PARENT_LOOKUPS[name]?.includes(field.name);
    if (isOptional || (object.createable && !field.createable)) continue;
    record[field.name] = field.type === "string" ? "Parent" : await cellFor(org, object, field);
  }
  return org.insert(name, [{ ...record, ...PARENT_EXTRAS[name] }])[0]!;
}

/** A text field that every kind of record has, or else the required lookups. */
function keyOf(fields: FieldDescribe[]): FieldDescribe[] {
  const texts = fields.filter(
    (field) => ["string", "combobox"].includes(field.type) && field.filterable && !isPersonField(field),
  );
  const text = texts.find((field) => !isBusinessField(field)) ?? texts[0];
  return text
    ? [text]
    : fields.filter((field) => field.type === "reference" && !field.nillable && !field.defaultedOnCreate);
}

async function writeIntegration(
  folder: string,
  object: string,
  fields: FieldDescribe[],
  rows: Row[],
  api: string,
): Promise<void> {
  const columns = fields.map(({ name }) => name);
  const step = {
    source: { file: "rows.csv", decimalSeparator: "." },
    object,
    api,
    key: keyOf(fields).map(({ name }) => name),
    fields: Object.fromEntries(columns.map((name) => [name, `[${name}]`])),
  };
  await writeFile(join(folder, "rows.csv"), stringify(rows, { header: true, columns }));
  await writeFile(join(folder, "integration.yaml"), JSON.stringify({ steps: { load: step } }, null, 2));
}

/** Gives what went wrong. */
async function run(org: LocalOrg, folder: string): Promise<string[]> {
  const env = { ...org.env, LOADSTONE_HOME: join(folder, ".loadstone") };
  const host = localHost(env, createLog(env, "silent"));
  try {
    const { id, error, steps } = await runInProcess(
      host,
      await loadIntegration(join(folder, "integration.yaml"), env),
    );
    const problems = error ? [`${error.code}: ${error.message}`] : [];
    for (const step of steps) {
      for await (const outcomes of host.ledger.outcomes(id, step))
        problems.push(...outcomes.flatMap(({ error }) => (error ? `${error.code}: ${error.message}` : [])));
    }
    return problems;
  } catch (error) {
    return [messageOf(error)];
  }
}
