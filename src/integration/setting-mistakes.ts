import type { z } from "zod";
import { didYouMean } from "../problems/suggest.js";
import { kindOf } from "../sources/kinds.js";
import { targetSettings } from "../targets/settings.js";
import { type Path, QUOTE_ADVICE, type Yaml } from "./yaml.js";
import { guardSchema } from "./guard.js";
import { missingSchema } from "./missing.js";
import type { Mistake } from "./mistake.js";
import {
  fieldSchemas,
  integrationSchema,
  listSchema,
  sourceSchemas,
  stepSchema,
  withReading,
} from "./schema.js";
import { tableSchema } from "./tables.js";

/** The schema's complaints, in words for the file's author. */
export function settingMistakes(issues: z.core.$ZodIssue[], yaml: Yaml): Mistake[] {
  return issues
    .flatMap((issue) => sourceIssues(issue) ?? issue)
    .flatMap((issue) => explain(issue, issue.path, yaml));
}

/** A source names its kind by one setting, so its faults are given for that kind and no other. */
function sourceIssues({ path, input }: z.core.$ZodIssue): z.core.$ZodIssue[] | undefined {
  if (path.length !== 3 || path[2] !== "source" || typeof input !== "object" || input === null)
    return undefined;
  const kind = kindOf(input);
  if (kind.setting === undefined) return undefined;
  const issues = withReading(kind.schema).safeParse(input, { reportInput: true }).error?.issues;
  return issues?.map((issue) => ({ ...issue, path: [...path, ...issue.path] }));
}

function explain(issue: z.core.$ZodIssue, path: Path, yaml: Yaml): Mistake[] {
  const mistake = (message: string, at = path): Mistake => ({
    code: "SETTING_INVALID",
    place: yaml.place(at),
    subject:
      path.length === 0 ? undefined : path.slice(path.length > 1 && path[0] === "steps" ? 1 : 0).join("."),
    message,
  });
  if (path.length === 0 && issue.code === "invalid_type")
    return [
      mistake(
        "An integration is a YAML file with name: and steps:. `loadstone init` writes one to start from.",
      ),
    ];
  if (
    ((path[2] === "fields" && path.length === 4) ||
      path[2] === "when" ||
      path[2] === "ref" ||
      path[4] === "formula") &&
    Array.isArray(issue.input)
  )
    return [
      mistake(
        `YAML reads [ ] as a list. For a column, write its header without the brackets. Otherwise: ${QUOTE_ADVICE}`,
      ),
    ];

  switch (issue.code) {
    case "unrecognized_keys":
      return issue.keys
        .map((key) => mistake(unknownSetting(key, issue.keys, path), [...path, key]))
        .slice(0, path[2] === "fields" ? 1 : undefined);
    case "invalid_union": {
      const nearest = issue.errors.toSorted((a, b) => distance(a) - distance(b))[0] ?? [];
      if (nearest.length === 0) return [mistake(`${issue.message}.`)];
      return nearest.flatMap((inner) => explain(inner, [...path, ...inner.path], yaml));
    }
    case "invalid_value":
      return [mistake(`Use one of: ${issue.values.map((value) => JSON.stringify(value)).join(", ")}.`)];
    case "invalid_type":
      if (issue.input === undefined || issue.input === null)
        return [mistake("This setting is needed, and has no value.")];
      return [mistake(`Expected ${EXPECTED[issue.expected] ?? issue.expected}.`)];
    default:
      return [mistake(`${issue.message}.`)];
  }
}

function unknownSetting(key: string, allUnknown: string[], path: Path): string {
  if (path[2] === "fields" && /[(),]/.test(allUnknown.join()))
    return "Inside { }, YAML ends a value at each comma. Put the formula in single quotes.";
  if (settingNames(path).includes(key)) return `The setting ${key} does not go with the others here.`;
  return `Unknown setting ${key}${didYouMean(key, settingNames(path))}`;
}

const EXPECTED: Record<string, string> = {
  string: "text",
  int: "a whole number",
  number: "a number",
  boolean: "true or false",
  array: "a list",
  object: "settings, indented under this line",
  record: "names with their settings, indented under this line",
};

/** How far a value is from one of a setting's forms, so that errors are given for the form that was meant. */
function distance(issues: z.core.$ZodIssue[]): number {
  return issues.reduce((sum, issue) => {
    if (issue.code === "unrecognized_keys") return sum + 2 * issue.keys.length;
    if (issue.code === "invalid_union" && issue.path.length === 0)
      return sum + Math.min(...issue.errors.map(distance));
    return sum + (issue.code === "invalid_type" && issue.path.length === 0 ? 100 : 1);
  }, 0);
}

export function settingNames(path: Path): string[] {
  const keys = (schemas: readonly { shape: object }[]): string[] =>
    schemas.flatMap(({ shape }) => Object.keys(shape));
  if (path.length === 0) return keys([integrationSchema]);
  if (path[0] === "guard" || path[2] === "guard") return keys([guardSchema]);
  if (path[0] === "retry") return keys([integrationSchema.shape.retry.unwrap()]);
  if (path[0] === "tables") return path.length === 2 ? keys([tableSchema]) : [];
  if (path.length === 2) return keys([stepSchema]);
  if (path[2] === "missing") return path.length === 3 ? keys([missingSchema]) : [];
  if (path[2] === "target") return keys(targetSettings.options);
  return keys(path[2] === "fields" ? [...fieldSchemas, listSchema] : sourceSchemas);
}
