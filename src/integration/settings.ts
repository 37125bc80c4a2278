import { isAlias, isMap, isScalar, isSeq, type Scalar } from "yaml";
import { messageOf } from "../problems/error.js";
import { SOURCE_KINDS } from "../sources/kinds.js";
import { typedSetting, wantsText } from "./setting-types.js";
import type { Path, Yaml } from "./yaml.js";
import { IntegrationError, type Mistake } from "./mistake.js";
import { integrationSchema, type IntegrationSettings } from "./schema.js";
import { settingMistakes, settingNames } from "./setting-mistakes.js";
import { constantSlip, formulaSlip } from "./yaml-slips.js";

export type Environment = Record<string, string | undefined>;

export interface ReadSettings {
  settings: IntegrationSettings;
  /** Variables that are not set. Whether that matters depends on whether the setting is used. */
  unset: (Mistake & { path: Path })[];
}

const VARIABLE = /\$(\$?)\{([A-Za-z_]\w*)(?::-([^}]*))?\}/g;

/** The YAML as checked settings, with `${NAME}` filled in everywhere but in formulas. */
export function readSettings(yaml: Yaml, env: Environment): ReadSettings {
  const unset: ReadSettings["unset"] = [];
  const slips: Mistake[] = [];

  function prepare(scalar: Scalar, fullPath: Path): void {
    const path = withoutLists(fullPath);
    const inField = path[2] === "fields";
    const isFormula =
      path[2] === "when" || path[2] === "ref" || (inField && (path.length === 4 || path[4] === "formula"));
    let slip: string | undefined;
    if (isFormula) slip = formulaSlip(scalar);
    else if (inField && path[4] === "value") slip = constantSlip(scalar);
    if (slip !== undefined)
      slips.push({
        code: "YAML_SYNTAX",
        place: yaml.place(fullPath),
        subject: `${String(path[1])}.${String(path[inField ? 3 : 2])}`,
        message: slip,
      });
    const isText = !inField && wantsText(path, scalar.value) && scalar.source !== "";
    if ((isFormula || isText) && typeof scalar.value !== "string") scalar.value = scalar.source ?? "";
    if (inField && typeof scalar.value === "number") scalar.value = scalar.source;
    // Only the processes that post alerts need the webhook's variable.
    if (isFormula || path[0] === "webhook" || typeof scalar.value !== "string") return;
    const filled = scalar.value.replace(
      VARIABLE,
      (whole, escaped: string, variable: string, fallback?: string) => {
        if (escaped !== "") return whole.slice(1);
        const value = env[variable] || fallback;
        const message = `The variable ${variable} is not set. Set it in the environment or in .env, or write $${whole} for the text itself.`;
        if (value === undefined)
          unset.push({ code: "VARIABLE_NOT_SET", place: yaml.place(fullPath), message, path });
        return value ?? whole;
      },
    );
    scalar.value = inField ? filled : typedSetting(path, filled);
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

  const parsed = integrationSchema.safeParse(withoutEmpty(toPlain(yaml), []), { reportInput: true });
  if (parsed.success && slips.length === 0) return { settings: parsed.data, unset };
  throw new IntegrationError([...slips, ...settingMistakes(parsed.error?.issues ?? [], yaml)]);
}

/** The path that a field within a list would have directly under its step. */
function withoutLists(path: Path): Path {
  if (path[2] !== "fields" || path[4] !== "fields" || path.length < 6) return path;
  return withoutLists([...path.slice(0, 2), ...path.slice(4)]);
}

/** These say what a step or a field is, so an empty one is a mistake. `value: null` is a value. */
const NEVER_EMPTY = new Set<unknown>([
  "object",
  "target",
  "value",
  "formula",
  ...SOURCE_KINDS.map(({ setting }) => setting),
]);

/** A setting with nothing after its colon counts as left out. */
function withoutEmpty(given: unknown, path: string[]): unknown {
  if (typeof given !== "object" || given === null || Array.isArray(given) || path.length > 4) return given;
  const holdsNames =
    (path.length === 1 && path[0] === "steps") || (path.length === 3 && path[2] === "fields");
  const isLeftOut = (name: string, value: unknown): boolean =>
    value === null && !holdsNames && !NEVER_EMPTY.has(name) && settingNames(path).includes(name);
  const entries = Object.entries(given).filter(([name, value]) => !isLeftOut(name, value));
  return Object.fromEntries(entries.map(([name, value]) => [name, withoutEmpty(value, [...path, name])]));
}

function toPlain(yaml: Yaml): unknown {
  try {
    return yaml.document.toJS();
  } catch (error) {
    const message = `${messageOf(error)}. A value that starts with * needs quotes around it.`;
    throw new IntegrationError([{ code: "YAML_SYNTAX", place: yaml.place([]), message }]);
  }
}
