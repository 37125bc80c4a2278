import { writeName } from "../../formula/index.js";
import { isRequired } from "../../integration/bind-inbound.js";
import { parentOf } from "../../integration/names.js";
import { indent, scalar, withoutVariables } from "../../integration/write-yaml.js";
import { closest } from "../../problems/suggest.js";
import type { FieldDescribe, ObjectDescribe } from "../../salesforce/describe.js";
import type { FileSettings } from "../../sources/file-settings.js";
import type { ProvenSettings } from "../../sources/proven-settings.js";
import { render } from "../terminal.js";
import { type Key, type Match, repeatedKeys } from "./match.js";
import type { SampledColumn } from "./sample.js";

/** The file settings that `init` has flags for. */
export type GivenSettings = Pick<
  FileSettings,
  "each" | "member" | "sheet" | "widths" | "headerRow" | "encoding"
>;

export interface Starter {
  /** The paths are relative to the file that is being written. */
  schema: string;
  source: string;
  given?: GivenSettings;
  reading?: ProvenSettings;
  step: string;
  rows: number;
  object: ObjectDescribe;
  matches: Match[];
  key: Key | undefined;
  unmatched: SampledColumn[];
}

const setting = (text: string): string => scalar(withoutVariables(text));
const remark = (text: string): string => `# ${render(text).replace(/\s+/g, " ")}`;

export function missingRequired({ object, matches }: Starter): FieldDescribe[] {
  return object.fields.filter(
    (field) => isRequired(field, object) && !matches.some((match) => match.field === field),
  );
}

export function starterYaml(starter: Starter): string {
  const { schema, source, given = {}, step, object } = starter;
  const stepLines = [
    "source:",
    ...indent([
      `file: ${setting(source)}`,
      ...givenLines(given),
      ...readingLines(starter.reading ?? { nulls: [] }),
    ]),
    `object: ${object.name}`,
    ...keyWarnings(starter).map(remark),
    ...keyLines(starter),
    ...guardLines(starter),
    "# Salesforce field: a column, a formula such as TRIM([Last Name]), or { value: a constant }",
    "fields:",
    ...indent(fieldLines(starter)),
  ];
  return [
    `# yaml-language-server: $schema=${schema}`,
    `name: ${scalar(step)}`,
    "# timezone: Europe/Berlin # the zone of times that have none; GMT if left out",
    '# schedule: "0 2 * * *" # for loadstone serve',
    "",
    "steps:",
    ...indent([`${scalar(step)}:`, ...indent(stepLines)]),
    "",
  ].join("\n");
}

function givenLines(given: GivenSettings): string[] {
  return Object.entries(given).flatMap(([name, value]) => {
    if (typeof value === "string") return [`${name}: ${setting(value)}`];
    if (typeof value === "number") return [`${name}: ${value}`];
    const widths = Object.entries(value).map(([column, width]) => `${scalar(column)}: ${width}`);
    return [`${name}:`, ...indent(widths)];
  });
}

/** A setting that the data does not prove is left as a comment. */
function readingLines({ dateOrder, decimalSeparator, nulls }: ProvenSettings): string[] {
  const proof = (example: string): string => remark(`as in ${example}`);
  return [
    dateOrder
      ? `dateOrder: ${dateOrder.value} ${proof(dateOrder.example)}`
      : "# dateOrder: dmy # or mdy, for dates such as 03/04/2031",
    decimalSeparator
      ? `decimalSeparator: "${decimalSeparator.value}" ${proof(decimalSeparator.example)}`
      : '# decimalSeparator: "," # or ".", for numbers such as 1,234',
    nulls.length > 0
      ? `nulls: [${nulls.map((text) => JSON.stringify(text)).join(", ")}] # texts that mean blank`
      : '# nulls: ["NULL"] # texts that mean blank',
  ];
}

/** Counts and not shares, which would hold every small file of corrections. */
function guardLines({ rows }: Starter): string[] {
  const share = (percent: number, least: number): number =>
    Math.max(least, Math.ceil((rows * percent) / 100));
  return [
    "# A run that would change more records, or empty fields of more, writes nothing until you approve it.",
    `guard: { updated: ${share(20, 10)}, cleared: ${share(5, 5)} }`,
  ];
}

export function keyWarnings({ matches }: Starter): string[] {
  return repeatedKeys(matches).map(
    ({ field, column }) =>
      `${field.name} is not the key, because rows that differ share the value ${column.repeated}`,
  );
}

function keyLines({ key, object, matches }: Starter): string[] {
  const spare = object.fields.filter(
    (field) => field.externalId && !matches.some((match) => match.field === field),
  );
  const better = spare.length > 0 ? spare.map(({ name }) => name).join(" or ") : "an external Id field";
  if (key?.sure)
    return ["# A row updates the record that has its key, or else creates one.", `key: ${key.field}`];
  if (key !== undefined)
    return [
      `# Check this: a row updates any record with the same ${key.field}.`,
      `# It is safer to map the source's own id to ${better}, and make that the key.`,
      `key: ${key.field}`,
    ];
  return [
    "# No matched column identifies a record, so EVERY run creates every row again.",
    `# To update instead, map the source's own id to ${better}, and replace this line with key: FIELD.`,
    "operation: insert",
  ];
}

function fieldLines(starter: Starter): string[] {
  const { object, matches, unmatched } = starter;
  const free = object.fields.filter(
    (field) => field.createable && !matches.some((match) => match.field === field),
  );
  const section = (title: string, lines: string[]): string[] =>
    lines.length === 0 ? [] : ["", `# ${title}`, ...lines];
  return [
    ...matches.map(matchLine),
    ...section(
      "A new record needs these, and no column matched them:",
      missingRequired(starter).map((field) => {
        const parent = parentOf(field);
        const formula = parent === undefined ? "COLUMN" : `VLOOKUP(${parent}, Id, KEY_FIELD, COLUMN)`;
        return remark(`${field.name}: ${formula} # ${field.label} (${field.type})`);
      }),
    ),
    ...section(
      "These columns matched no field, and are not loaded:",
      unmatched.map((column) =>
        remark(`${suggestField(column.name, free) ?? "FIELD"}: ${scalar(alone(column))}`),
      ),
    ),
  ];
}

function suggestField(column: string, fields: FieldDescribe[]): string | undefined {
  const names = fields.map(({ name }) => name).filter((name) => !name.startsWith("Other"));
  const ending = column.toLowerCase().replace(/\W|_/g, "");
  return (
    closest(column, names) ??
    (ending.length < 4 ? undefined : names.find((name) => name.toLowerCase().endsWith(ending)))
  );
}

function matchLine({ field, column, lookup, guessed }: Match): string {
  if (guessed) return `${field.name}: ${scalar(alone(column))} # check that this is the right column`;
  if (lookup === undefined) return `${field.name}: ${scalar(alone(column))}`;
  const line = `${field.name}: ${scalar(`VLOOKUP(${lookup.object}, Id, ${lookup.by}, ${inFormula(column)})`)}`;
  return lookup.guessed ? `${line} # check that the column holds ${lookup.object}.${lookup.by}` : line;
}

const alone = (column: SampledColumn): string => (column.path.length === 1 ? column.name : inFormula(column));

function inFormula({ path }: SampledColumn): string {
  return path.map(writeName).join(".");
}
