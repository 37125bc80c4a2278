import { isAlias, isMap, isScalar, isSeq, type Scalar } from "yaml";
import type { z } from "zod";
import { didYouMean } from "../problems/suggest.js";
import { messageOf } from "../problems/error.js";
import { type Path, QUOTE_ADVICE, type Yaml } from "./document.js";
import { IntegrationError, type Mistake } from "./mistake.js";
import {
  fieldSchemas,
  integrationSchema,
  type IntegrationSettings,
  sourceSchemas,
  stepSchema,
} from "./schema.js";
import { constantSlip, formulaSlip } from "./yaml-slips.js";

export type Environment = Record<string, string | undefined>;

export interface ReadSettings {
  settings: IntegrationSettings;
  /** Variables that are not set. Whether that matters depends on whether the setting is used. */
  unset: (Mistake & { path: Path })[];
}

const VARIABLE = /\$(\$?)\{([A-Za-z_]\w*)(?::-([^}]*))?\}/g;
const TEXT_SETTINGS = new Set<unknown>([
  "name",
  "description",
  "nulls",
  "after",
  "key",
  "when",
  "optionalColumns",
]);
const NUMBER_SETTINGS = new Set<unknown>([
  "batchSize",
  "concurrency",
  "headerRow",
  "pluginTimeout",
  "attempts",
]);

/** The YAML as checked settings, with `${NAME}` filled in everywhere but in formulas. */
export function readSettings(yaml: Yaml, env: Environment): ReadSettings {
  const unset: ReadSettings["unset"] = [];
  const slips: Mistake[] = [];

  function prepare(scalar: Scalar, path: Path): void {
    const inField = path[2] === "fields";
    const isFormula = path[2] === "when" || (inField && (path.length === 4 || path[4] === "formula"));
    const name = path.findLast((part) => typeof part === "string");
    const slip = isFormula
      ? formulaSlip(scalar)
      : inField && path[4] === "value"
        ? constantSlip(scalar)
        : undefined;
    if (slip !== undefined)
      slips.push({
        code: "YAML_SYNTAX",
        place: yaml.place(path),
        subject: `${String(path[1])}.${String(path[inField ? 3 : 2])}`,
        message: slip,
      });
    // YAML would turn 007 into 7 and NULL into nothing.
    const isText = !inField && TEXT_SETTINGS.has(name) && scalar.source !== "";
    if ((isFormula || isText) && typeof scalar.value !== "string") scalar.value = scalar.source ?? "";
    if (inField && typeof scalar.value === "number") scalar.value = scalar.source;
    if (isFormula || typeof scalar.value !== "string") return;
    scalar.value = scalar.value.replace(
      VARIABLE,
      (whole, escaped: string, variable: string, fallback?: string) => {
        if (escaped !== "") return whole.slice(1);
        const value = env[variable] || fallback;
        const message = `The variable ${variable} is not set. Set it in the environment or in .env, or write $${whole} for the text itself.`;
        if (value === undefined)
          unset.push({ code: "VARIABLE_NOT_SET", place: yaml.place(path), message, path });
        return value ?? whole;
      },
    );
    if (!inField && NUMBER_SETTINGS.has(name) && /^\d+$/.test(scalar.value as string))
      scalar.value = Number(scalar.value);
  }

  const seen = new Set<unknown>();
  (function walk(node: unknown, path: Path): void {
    if (seen.has(node)) return;
    seen.add(node);
    if (isAlias(node)) walk(node.resolve(yaml.document), path);
    else if (isScalar(node)) prepare(node, path);
    else if (isSeq(node)) node.items.forEach((item, at) => walk(item, [...path, at]));
    else if (isMap(node))
      for (const { key, value } of node.items) {
        const name: unknown = isScalar(key) ? key.value : "";
        walk(value, typeof name === "string" && name !== "<<" ? [...path, name] : path);
      }
  })(yaml.document.contents, []);

  const parsed = integrationSchema.safeParse(toPlain(yaml), { reportInput: true });
  if (parsed.success && slips.length === 0) return { settings: parsed.data, unset };
  const issues = parsed.error?.issues.flatMap((issue) => sourceIssues(issue) ?? issue) ?? [];
  throw new IntegrationError([...slips, ...issues.flatMap((issue) => explain(issue, issue.path, yaml))]);
}

/** A source names its kind by one setting, so its faults are given for that kind and no other. */
function sourceIssues({ path, input }: z.core.$ZodIssue): z.core.$ZodIssue[] | undefined {
  if (path.length !== 3 || path[2] !== "source" || typeof input !== "object" || input === null)
    return undefined;
  const kind = ["inbox", "postgres", "url", "soql", "file"].find((name) => name in input);
  const schema: z.ZodType | undefined = sourceSchemas.find(
    ({ shape }) => kind !== undefined && kind in shape,
  );
  const issues = schema?.safeParse(input, { reportInput: true }).error?.issues;
  return issues?.map((issue) => ({ ...issue, path: [...path, ...issue.path] }));
}

function toPlain(yaml: Yaml): unknown {
  try {
    return yaml.document.toJS();
  } catch (error) {
    const message = `${messageOf(error)}. A value that starts with * needs quotes around it.`;
    throw new IntegrationError([{ code: "YAML_SYNTAX", place: yaml.place([]), message }]);
  }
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
    ((path[2] === "fields" && path.length === 4) || path[2] === "when" || path[4] === "formula") &&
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
        .map((key) =>
          mistake(
            path[2] === "fields" && /[(),]/.test(issue.keys.join())
              ? "Inside { }, YAML ends a value at each comma. Put the formula in single quotes."
              : settingNames(path).includes(key)
                ? `The setting ${key} does not go with the others here.`
                : `Unknown setting ${key}${didYouMean(key, settingNames(path))}`,
            [...path, key],
          ),
        )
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

function settingNames(path: Path): string[] {
  const keys = (schemas: readonly { shape: object }[]): string[] =>
    schemas.flatMap(({ shape }) => Object.keys(shape));
  if (path.length === 0) return keys([integrationSchema]);
  if (path[0] === "retry") return keys([integrationSchema.shape.retry.unwrap()]);
  if (path.length === 2) return keys([stepSchema]);
  return keys(path[2] === "fields" ? fieldSchemas : sourceSchemas);
}
