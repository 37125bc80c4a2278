import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { type FormulaFunction, signatureOf } from "../src/formula/functions/define.js";
import { EXAMPLE_SETTING } from "../src/formula/functions/example.js";
import { FAMILIES } from "../src/formula/functions/table.js";
import { FormulaDateTime } from "../src/formula/index.js";

export const FUNCTIONS_PAGE = new URL("../docs/functions.md", import.meta.url);

export function functionsPage(): string {
  const { now, timezone } = EXAMPLE_SETTING;
  const families = Object.entries(FAMILIES);
  const contents = families.map(
    ([family, entries]) => `| ${family} | ${entries.flatMap(linksTo).join(", ")} |`,
  );
  return `${[
    "<!-- Generated from src/formula/functions by `npm run generate:functions`. Do not edit. -->",
    "# Functions",
    [
      "Names ignore case. Each argument is converted to its type as [the formula language](formulas.md) describes.",
      "A blank argument gives a blank result, unless the description or an example says otherwise.",
      `The examples are tests. They run in ${timezone} at ${new FormulaDateTime(now, timezone).toString()}. Only text results are quoted.`,
    ].join("\n"),
    ["| Family | Functions |", "|---|---|", ...contents].join("\n"),
    ...families.flatMap(([family, entries]) => [`## ${family}`, ...entries.flatMap(section)]),
  ].join("\n\n")}\n`;
}

function linksTo({ name, aliases = [] }: FormulaFunction): string[] {
  return [name, ...aliases].map((label) => `[${label}](#${name.toLowerCase()})`);
}

function section(entry: FormulaFunction): string[] {
  const { name, aliases, types, description, examples } = entry;
  const rows = examples.map(([formula, result]) => `| \`${formula}\` | \`${result}\` |`);
  return [
    `### ${name}`,
    `\`${signatureOf(entry)}\`${types && ` (${types})`}`,
    description + (aliases ? ` Also called ${aliases.join(" or ")}.` : ""),
    ["| Example | Result |", "|---|---|", ...rows].join("\n"),
  ];
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync(FUNCTIONS_PAGE, functionsPage());
