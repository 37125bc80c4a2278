import type { Path } from "./yaml.js";

// YAML guesses a value's type from its spelling, and a variable always gives text. These say what a setting wants.

const TEXTS = new Set<unknown>(["name", "description", "nulls", "after", "key", "when", "optionalColumns"]);

/** `sheet: 03` is the sheet of that name, and `sap-client: 001` keeps its zeros. */
const KEEP_DIGITS = new Set<unknown>(["sheet", "headers"]);

/** A bare number is also how a time is given in seconds. */
const NUMBERS = new Set<unknown>([
  "batchSize",
  "concurrency",
  "pluginTimeout",
  "attempts",
  "delay",
  "headerRow",
  "footerRows",
  "widths",
  "century",
  "firstPage",
  "perRequest",
  "retries",
  "timeout",
  "overlap",
]);

const BOOLEANS = new Set<unknown>([
  "assignmentRules",
  "duplicateRules",
  "optionalColumns",
  "singlePage",
  "includeDeleted",
  "incremental",
  "bom",
  "guardFormulas",
]);

/** The user chooses the names under these, so a header called `timeout` is not that setting. */
const HOLDS_NAMES = new Set<unknown>(["headers", "widths", "set", "tables"]);

/** The setting that the value at this path belongs to. */
function settingAt(path: Path): PropertyKey | undefined {
  const names = path.filter((part) => typeof part === "string");
  const holder = names.at(-2);
  // In steps.headers.key, headers is the name of a step.
  const isUsersName = names.length === 3 && (names[0] === "steps" || names[0] === "tables");
  return HOLDS_NAMES.has(holder) && !isUsersName ? holder : names.at(-1);
}

/** Whether the value counts as it is written, where YAML would turn 007 into 7 and NULL into nothing. */
export function wantsText(path: Path, value: unknown): boolean {
  const setting = settingAt(path);
  return TEXTS.has(setting) || (typeof value === "number" && KEEP_DIGITS.has(setting));
}

/** Text, such as a variable gives, as the number or boolean that its setting wants. */
export function typedSetting(path: Path, text: string): string | number | boolean {
  // The items of a list are names.
  if (typeof path.at(-1) === "number") return text;
  const setting = settingAt(path);
  if (NUMBERS.has(setting) && /^\d+(\.\d+)?$/.test(text)) return Number(text);
  if (BOOLEANS.has(setting) && /^(true|false)$/i.test(text)) return text.toLowerCase() === "true";
  return text;
}
