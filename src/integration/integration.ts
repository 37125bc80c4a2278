import { basename, dirname, extname, relative, resolve } from "node:path";
import { isScalar } from "yaml";
import type { Data } from "../formula/data.js";
import { analyseFormula } from "../formula/index.js";
import { millisecondsOf } from "../http/settings.js";
import { didYouMean } from "../problems/suggest.js";
import { readerFor, type SourceReader } from "../sources/kinds.js";
import { readTextFile } from "../sources/text.js";
import type { TargetSettings } from "../targets/settings.js";
import { parseYaml, type Path, type Yaml } from "./yaml.js";
import type { Guard } from "./guard.js";
import type { Missing } from "./missing.js";
import { IntegrationError, type Mistake } from "./mistake.js";
import { isNamed, markDocuments } from "./part-of.js";
import {
  type IntegrationSettings,
  NAME,
  NAME_RULE,
  type SourceSettings,
  type StepSettings,
} from "./schema.js";
import { type Environment, readSettings, type ReadSettings } from "./settings.js";
import { type Table, toTables } from "./tables.js";
import { timingMistakes } from "./timing.js";
import { commentAfter } from "./yaml-slips.js";

/** A formula or header as it stands in the file. */
export interface Written {
  text: string;
  place: string;
  /** In YAML quotes, which are not part of the text. */
  quoted: boolean;
  /** What YAML took for a comment after it. */
  comment?: string;
}

export type WriteRule = "always" | "onCreate" | "ifBlank";

export interface FieldRule {
  target: string;
  place: string;
  formula?: Written;
  /** Used when there is no formula. */
  constant: Data;
  optional: boolean;
  write: WriteRule;
  /** For an outbound list, the fields of each item. Then `formula` is the path of the list. */
  items?: FieldRule[];
}

export interface Step extends Pick<
  StepSettings,
  "object" | "operation" | "api" | "batchSize" | "concurrency" | "decimals"
> {
  name: string;
  /** Its place in the file. */
  index: number;
  source: SourceSettings;
  reader: SourceReader;
  target?: TargetSettings;
  key: string[];
  when?: Written;
  ref?: Written;
  fields: FieldRule[];
  blanks: "keep" | "clear";
  after: string[];
  partOf?: string;
  /** Set on each step that `partOf` joins: the index of the topmost of them, and how far below it this one is. */
  document?: { top: number; depth: number };
  assignmentRules: boolean;
  allowDuplicates: boolean;
  /** Its own limits, and those at the top of the file that it does not set. */
  guard: Guard;
  missing?: Missing;
  /** Variables that the source or the target needs and that are not set here. */
  unset: { source: Mistake[]; target: Mistake[] };
  place(...setting: string[]): string;
}

/** An integration file, read but not yet checked against its sources or the org. */
export interface Integration extends Pick<IntegrationSettings, "description" | "timezone" | "schedule"> {
  name: string;
  file: string;
  folder: string;
  /** The YAML as written, so with no variable's value in it. */
  text: string;
  pluginFolder: string;
  pluginTimeoutMs: number;
  retry?: { attempts: number; delayMs: number; codes: string[] };
  tables: Table[];
  steps: Step[];
}

export async function loadIntegration(file: string, env: Environment): Promise<Integration> {
  return parseIntegration(await readTextFile(file), resolve(file), env);
}

export function parseIntegration(text: string, file: string, env: Environment): Integration {
  const nearby = relative(".", file);
  const yaml = parseYaml(text, nearby.startsWith("..") ? file : nearby);
  const { settings, unset } = readSettings(yaml, env);
  const folder = dirname(file);
  const steps = Object.entries(settings.steps).map(([name, step], index) =>
    toStep(name, index, { ...step, guard: { ...settings.guard, ...step.guard } }, yaml, unset),
  );

  const mistakes = [
    ...unset.filter(({ path }) => path[2] !== "source" && path[2] !== "target"),
    ...timingMistakes(settings, yaml),
    ...stepNameMistakes(steps, yaml),
  ];
  if (mistakes.length > 0) throw new IntegrationError(mistakes);
  markDocuments(steps);

  const { description, timezone, schedule, retry } = settings;
  return {
    name: settings.name ?? defaultName(file),
    ...{ description, timezone, schedule, file, folder, text, steps },
    tables: toTables(settings.tables ?? {}, yaml),
    pluginFolder: resolve(folder, settings.plugins),
    pluginTimeoutMs: settings.pluginTimeout * 1000,
    retry: retry && { attempts: retry.attempts, delayMs: millisecondsOf(retry.delay), codes: retry.codes },
  };
}

export function findStep(integration: Integration, name: string): Step | undefined {
  return integration.steps.find((step) => isNamed(step, name));
}

/** What to say where `findStep` finds nothing. */
export function noSuchStep({ steps }: Integration, name: string): string {
  const names = steps.map((step) => step.name);
  return `There is no step ${name}${didYouMean(name, names)}`;
}

/** Every formula of a step, also those within its lists. */
export function formulasOf({ when, ref, fields }: Step): Written[] {
  const within = (rules: FieldRule[]): (Written | undefined)[] =>
    rules.flatMap(({ formula, items = [] }) => [formula, ...within(items)]);
  return [when, ref, ...within(fields)].filter((formula) => formula !== undefined);
}

export const creates = ({ operation }: Step): boolean => operation === "upsert" || operation === "insert";

export const deletes = ({ operation }: Step): boolean => operation === "delete" || operation === "hardDelete";

export const isIncremental = ({ source }: Step): boolean =>
  "incremental" in source && Boolean(source.incremental);

export function defaultName(file: string): string {
  const stem = basename(file, extname(file));
  const name = (stem === "integration" ? basename(dirname(file)) : stem).replace(
    /[^\p{L}\p{M}\p{N}_ .-]/gu,
    "_",
  );
  return NAME.test(name) ? name : "integration";
}

function stepNameMistakes(steps: Step[], yaml: Yaml): Mistake[] {
  const mistake = (place: string, message: string): Mistake[] => [
    { code: "SETTING_INVALID", place, message },
  ];
  if (steps.length === 0) return mistake(yaml.place(["steps"]), "There are no steps. Add at least one.");
  return steps.flatMap((step) => {
    if (!NAME.test(step.name))
      return mistake(step.place(), `A step cannot be called ${step.name}: ${NAME_RULE}.`);
    const first = steps.find((other) => isNamed(other, step.name));
    return first === step ? [] : mistake(step.place(), `Two steps are called ${step.name}. Rename one.`);
  });
}

function toStep(
  name: string,
  index: number,
  step: StepSettings,
  yaml: Yaml,
  unset: ReadSettings["unset"],
): Step {
  const at = (...setting: string[]): Path => ["steps", name, ...setting];
  const unsetIn = (part: string): Mistake[] =>
    unset.filter(({ path }) => path[1] === name && path[2] === part);
  const { object, operation, concurrency, decimals } = step;
  const fields = yaml
    .entries(at("fields"), step.fields)
    .map(([target, rule]) => toFieldRule(target, rule, at("fields", target), yaml));
  const hasFiles = fields.some(loadsFile);
  const api = hasFiles ? "rest" : step.api;
  const batchSize = hasFiles && yaml.node(at("batchSize")) === undefined ? FILES_PER_BATCH : step.batchSize;
  const source: SourceSettings =
    typeof step.source === "string" ? { file: step.source } : (step.source ?? {});
  return {
    ...{ name, index, object, operation, api, batchSize, concurrency, decimals },
    // A receiver that is not sent a blank would never learn that a field was cleared.
    blanks: step.blanks ?? (step.target === undefined ? "keep" : "clear"),
    source,
    reader: readerFor(source),
    target: typeof step.target === "string" ? { file: step.target } : step.target,
    key: [step.key ?? []].flat(),
    when: step.when === undefined ? undefined : written(step.when, at("when"), yaml),
    ref: step.ref === undefined ? undefined : written(step.ref, at("ref"), yaml),
    fields,
    after: [step.after ?? []].flat(),
    partOf: step.partOf,
    assignmentRules: step.assignmentRules === true || step.assignmentRules === "on",
    allowDuplicates: step.duplicateRules === false || step.duplicateRules === "allow",
    guard: step.guard ?? {},
    missing: step.missing && toMissing(step.missing, at("missing", "set"), yaml),
    unset: { source: unsetIn("source"), target: unsetIn("target") },
    place: (...setting) => yaml.place(at(...setting)),
  };
}

/** A batch holds its files in memory. */
const FILES_PER_BATCH = 10;

function loadsFile({ formula }: FieldRule): boolean {
  return formula !== undefined && /file/i.test(formula.text) && analyseFormula(formula.text).files.length > 0;
}

function toFieldRule(
  target: string,
  rule: StepSettings["fields"][string],
  path: Path,
  yaml: Yaml,
): FieldRule {
  const write =
    (typeof rule === "object" && rule !== null && "write" in rule ? rule.write : undefined) ?? "always";
  const plain = { target, place: yaml.place(path), constant: null, optional: false, write };
  if (rule === null || typeof rule !== "object") return { ...plain, formula: written(rule, path, yaml) };
  if ("each" in rule) {
    const items = yaml
      .entries([...path, "fields"], rule.fields)
      .map(([name, item]) => toFieldRule(name, item, [...path, "fields", name], yaml));
    return { ...plain, formula: written(rule.each, [...path, "each"], yaml), items };
  }
  if ("formula" in rule)
    return {
      ...plain,
      formula: written(rule.formula, [...path, "formula"], yaml),
      optional: rule.optional ?? false,
    };
  const { value } = rule;
  return {
    ...plain,
    constant: Array.isArray(value)
      ? value.map((item, at) => toConstant(item, [...path, "value", at], yaml))
      : toConstant(value, [...path, "value"], yaml),
  };
}

/** A number is taken by its digits. One such as 007 stays text. */
function toConstant(value: string | number | boolean | null, path: Path, yaml: Yaml): Data {
  if (value === null || typeof value === "boolean") return value;
  const node = yaml.node(path);
  if (!isScalar(node) || node.type !== "PLAIN") return String(value);
  const text = typeof value === "number" ? (node.source ?? String(value)) : value;
  return /^-?(0|[1-9]\d*)(\.\d+)?$/.test(node.source ?? "") ? { $number: text } : text;
}

function toMissing(
  { set = {}, ...scope }: NonNullable<StepSettings["missing"]>,
  path: Path,
  yaml: Yaml,
): Missing {
  const rules = Object.entries(set).map(([target, value]): FieldRule => {
    const constant = toConstant(value, [...path, target], yaml);
    return { target, place: yaml.place([...path, target]), constant, optional: false, write: "always" };
  });
  return { ...scope, set: rules };
}

function written(value: string | number | boolean | null, path: Path, yaml: Yaml): Written {
  const node = yaml.node(path);
  return {
    text: String(value ?? "").trim(),
    place: yaml.place(path),
    quoted: isScalar(node) && (node.type === "QUOTE_DOUBLE" || node.type === "QUOTE_SINGLE"),
    comment: commentAfter(node),
  };
}
