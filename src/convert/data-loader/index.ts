import { basename, dirname, resolve } from "node:path";
import { type Conversion, type Draft, Refusal, same, type Setting, stepName, within } from "../draft.js";
import { entryIn } from "../paths.js";
import { beanOf, beansIn, below, type Element, propertyOf, valueOf, withParents } from "./beans.js";
import { extractStep } from "./extract.js";
import { loadStep, type Operation } from "./load.js";
import type { Process, ProcessStep } from "./process.js";
import { readProperties } from "./properties.js";
import { Settings } from "./settings.js";
import { timezoneOf } from "./timezone.js";

interface Converted {
  step: ProcessStep;
  timezone: Setting;
  account: string;
  /** What holds for every process of its kind, and so is said once for the file. */
  general: string[];
  used: string[];
  withoutEffect: string[];
  logins: string[];
}

const LOADS: Record<string, Operation> = {
  insert: "insert",
  update: "update",
  upsert: "upsert",
  delete: "delete",
  hard_delete: "hardDelete",
};

/** config.properties serves all processes, so each meets settings that only another kind reads. */
const FOR_ANOTHER_KIND = new RegExp(
  "^(sfdc\\.(entity|externalIdField|insertNulls|loadBatchSize|assignmentRule|truncateFields|formatPhoneFields|" +
    "(use)?bulk.*|(update|delete)WithExternalId|extractionSOQL|extraction\\..*)|" +
    "process\\.(useEuropeanDates|loadRowToStartAt|keepAccountTeam|output(Success|Error))|" +
    "dataAccess\\.(read|write)(UTF8|Charset)|loader\\.(csv|query\\.).*|pilot\\.sfdc\\.duplicateRule\\..*)$",
  "i",
);

/** Without `xml`, the file is a config.properties that describes a process by itself. */
export async function convertDataLoader(file: string, xml?: string): Promise<Conversion> {
  const folder = dirname(resolve(file));
  const propertiesFile = xml === undefined ? file : entryIn(folder, "config.properties");
  const shared = propertiesFile === undefined ? [] : await readProperties(propertiesFile);
  if (xml !== undefined && /<beans[^>]*\sdefault-merge\s*=\s*["']true/.test(xml))
    throw new Refusal(`${file} has default-merge. Write merge="true" on each map in its place.`);
  const beans = xml === undefined ? [] : beansIn(xml, file);
  const runners = xml === undefined ? [undefined] : beans.filter((bean) => isRunner(bean, beans));
  if (runners.length === 0)
    throw new Refusal(`${file} has no bean of the class ProcessRunner. Give Data Loader's process-conf.xml.`);

  const taken = new Set<string>();
  const converted: Converted[] = [];
  const refused: string[] = [];
  for (const bean of runners) {
    const id = bean?.attributes.id ?? bean?.attributes.name ?? "process";
    const place = bean === undefined ? file : `${basename(file)}, line ${bean.line}, ${id}`;
    try {
      converted.push(
        await within(place, () => {
          const settings = new Settings(new Map([...shared, ...(bean ? entriesOf(bean, beans) : [])]));
          return convertProcess({ name: stepName(id, taken), settings, folder });
        }),
      );
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      refused.push(error.message);
    }
  }
  if (converted.length === 0) throw new Refusal(refused.join("\n"));
  return { tool: "Data Loader", drafts: grouped(converted).map((group) => draftOf(group, refused)), refused };
}

function isRunner(bean: Element, beans: Element[]): boolean {
  const named = withParents(bean, beans).find(({ attributes }) => attributes.class !== undefined);
  return bean.attributes.abstract !== "true" && /\.ProcessRunner$/.test(named?.attributes.class ?? "");
}

/** Spring gives a bean its parent's map only if it has none of its own, or one that asks to be merged. */
function entriesOf(runner: Element, beans: Element[]): [string, string][] {
  const entries: [string, string][] = [];
  const line = withParents(runner, beans);
  for (const bean of line) {
    const map = beanOf(propertyOf(bean, "configOverrideMap"), beans);
    if (map === undefined) continue;
    entries.unshift(...below(map, "entry").map(entryOf));
    if (map.attributes.merge !== "true") return entries;
  }
  const lost = line.at(-1)?.attributes.parent;
  if (lost !== undefined)
    throw new Refusal(`its parent bean ${lost} is not in this file. Copy the parent's entries into it.`);
  return entries;
}

function entryOf(entry: Element): [string, string] {
  const [key, value] = [entry.attributes.key, valueOf(entry)];
  if (key === undefined || value === undefined)
    throw new Refusal(`the entry on line ${entry.line} needs a key and a value.`);
  return [key.trim(), value];
}

async function convertProcess(process: Process): Promise<Converted> {
  const { settings } = process;
  const written = settings.text("process.operation")?.toLowerCase() ?? "insert";
  const operation = Object.hasOwn(LOADS, written) ? LOADS[written] : undefined;
  if (operation === undefined && written !== "extract" && written !== "extract_all")
    throw new Refusal(`process.operation is ${written}, which has no equivalent.`);
  const step = await (operation
    ? loadStep(process, operation)
    : extractStep(process, written === "extract_all"));
  const timezone = timezoneOf(settings);
  const general = operation === undefined ? [] : loadDifferences(settings, operation);

  const used = settings.used();
  const passed = settings.passOver(FOR_ANOTHER_KIND);
  const { logins, withoutEffect, unknown } = settings.rest();
  if (unknown.length > 0) step.differences.push(`No equivalent is known for ${unknown.join(", ")}.`);
  return {
    step,
    timezone,
    general,
    logins,
    used,
    account: settings.account(),
    withoutEffect: [...passed, ...withoutEffect],
  };
}

function loadDifferences(settings: Settings, operation: Operation): string[] {
  const differences = ["A run with failed rows ends with exit code 1, where Data Loader's default was 0."];
  if (["process.outputSuccess", "process.outputError"].filter((name) => settings.text(name)).length > 0)
    differences.push(
      "process.outputSuccess and outputError have no equivalent. run --out DIR writes STEP.results.csv, which has " +
        "each row's line and Id but not its columns, and STEP.failed.csv.",
    );
  if (operation === "delete" || operation === "hardDelete") return differences;
  if (settings.isOn("sfdc.truncateFields", true))
    differences.push(
      "Data Loader cut text that was too long (sfdc.truncateFields). Here the row fails: cut it with LEFT.",
    );
  return [...differences, "A number such as 1,234 fails its row until its source has a decimalSeparator."];
}

/** Processes share a file unless running them as one could do harm. */
function grouped(all: Converted[]): Converted[][] {
  const fits = (a: Converted, b: Converted): boolean =>
    a.timezone[1] === b.timezone[1] &&
    a.account === b.account &&
    !a.step.deletes &&
    // A run reads its files before it writes any, so it would load the previous extract.
    !same(a.step.writes, b.step.reads ?? b.step.writes);
  const groups: Converted[][] = [];
  for (const one of all) {
    const group = groups.find((others) => others.every((other) => fits(one, other) && fits(other, one)));
    if (group === undefined) groups.push([one]);
    else group.push(one);
  }
  return groups;
}

function draftOf(group: Converted[], refused: string[]): Draft {
  const separateJobs = group.length > 1;
  const used = new Set(group.flatMap((converted) => converted.used));
  const order =
    "Data Loader ran one process at a time, and its file does not say which or in what order. " +
    "A run without --only takes all these steps, so remove those that you do not use.";
  return {
    settings: group.slice(0, 1).map(({ timezone }) => timezone),
    steps: group.map(({ step }) => step),
    differences: [
      ...refused.map((reason) => `Not converted: ${reason}`),
      ...(separateJobs ? [order] : []),
      ...new Set(group.flatMap(({ general }) => general)),
    ],
    withoutEffect: group.flatMap(({ withoutEffect }) => withoutEffect).filter((name) => !used.has(name)),
    logins: group.flatMap(({ logins }) => logins),
    separateJobs,
  };
}
