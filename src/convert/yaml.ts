import { isAbsolute, relative, sep } from "node:path";
import { indent, scalar, withoutVariables } from "../integration/write-yaml.js";
import type { Draft, Field, Setting, StepDraft, Value } from "./draft.js";

/** `folder` is where the file will be. */
export function draftYaml(draft: Draft, heading: string, folder: string): string {
  const steps = draft.steps.flatMap((step) => [
    "",
    `${text(step.name)}:`,
    ...indent(stepLines(step, folder)),
  ]);
  return [
    ...paragraph(heading),
    ...draft.differences.flatMap((difference) => paragraph(`Check: ${difference}`)),
    ...leftBehind(draft).flatMap(paragraph),
    "",
    ...settingLines(draft.settings, folder),
    "steps:",
    ...indent(steps.slice(1)),
    "",
  ].join("\n");
}

/** Names the settings that were not carried over. */
export function leftBehind({ logins, withoutEffect }: Draft): string[] {
  const sentence = (start: string, names: string[]): string[] =>
    names.length === 0 ? [] : [`${start}: ${[...new Set(names)].join(", ")}.`];
  return [
    ...sentence("Not copied, because Loadstone has its own login", logins),
    ...sentence("Not copied, because they do not change what is loaded", withoutEffect),
  ];
}

function stepLines({ differences, source, settings, fields }: StepDraft, folder: string): string[] {
  return [
    ...differences.flatMap((difference) => paragraph(`Check: ${difference}`)),
    ...settingLines([["source", { settings: source }], ...settings], folder),
    "fields:",
    ...indent(fields.map((field) => `${text(field.target)}: ${rule(field)}`)),
  ];
}

function settingLines(settings: Setting[], folder: string): string[] {
  return settings.flatMap(([name, value, why]) => {
    const reason = why === undefined ? "" : ` # ${oneLine(why)}`;
    if (typeof value === "object" && "settings" in value)
      return [`${text(name)}:${reason}`, ...indent(settingLines(value.settings, folder))];
    return [`${text(name)}: ${inline(value, folder)}${reason}`];
  });
}

function inline(value: Exclude<Value, { settings: Setting[] }>, folder: string): string {
  if (typeof value === "string") return text(withoutVariables(value));
  if (typeof value !== "object") return String(value);
  if (Array.isArray(value)) return `[${value.map((item) => inBraces(withoutVariables(item))).join(", ")}]`;
  if ("formula" in value) return text(value.formula);
  if ("variable" in value) return `\${${value.variable}}`;
  return text(withoutVariables(pathFrom(folder, value.path)));
}

/** A path that shares no more than the root with the folder is clearer, and safer to move, as it is. */
function pathFrom(folder: string, path: string): string {
  const route = relative(folder, path);
  const climbs = route.split(sep).filter((name) => name === "..").length;
  const isFar = isAbsolute(route) || (climbs > 0 && climbs >= folder.split(sep).length - 1);
  return (isFar ? path : route).split(sep).join("/");
}

function rule(field: Field): string {
  const options = [
    ...(field.optional ? ["optional: true"] : []),
    ...(field.onCreate ? ["write: onCreate"] : []),
  ];
  if ("constant" in field) {
    const value = field.constant === null ? "null" : JSON.stringify(withoutVariables(field.constant));
    return `{ ${[`value: ${value}`, ...options].join(", ")} }`;
  }
  if (options.length === 0) return text(field.formula);
  return `{ ${[`formula: ${inBraces(field.formula)}`, ...options].join(", ")} }`;
}

/** Formulas are easier to read in the quotes that `quoted` chooses. */
function text(value: string): string {
  const isOrdinary = /^[\p{L}._][\p{L}\p{N}\x20-\x7e]*$/u.test(value);
  return isOrdinary ? scalar(value) : quoted(value);
}

const inBraces = (value: string): string => (/^[\w.]+$/.test(value) ? text(value) : quoted(value));

function quoted(value: string): string {
  const isSimple = value.includes('"') && !/['\p{Cc}]/u.test(value);
  return isSimple ? `'${value}'` : JSON.stringify(value);
}

const oneLine = (comment: string): string => comment.replace(/[\s\p{Cc}\u202A-\u202E\u2066-\u2069]+/gu, " ");

function paragraph(comment: string): string[] {
  const lines = oneLine(comment).match(/\S.{0,99}(?= |$)|\S+/g) ?? [];
  return lines.map((line, at) => `# ${at === 0 ? "" : "  "}${line}`);
}
