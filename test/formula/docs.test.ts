import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { FUNCTIONS_PAGE, functionsPage } from "../../scripts/generate-functions.js";
import { EXAMPLE_SETTING } from "../../src/formula/functions/example.js";
import { FAMILIES } from "../../src/formula/functions/table.js";
import { compileFormula, type Value } from "../../src/formula/index.js";
import { LIMITS } from "../../src/formula/limits.js";
import { withCommas } from "../../src/problems/counts.js";
import { scopeOver } from "./hand-scope.js";
import { errorOf, outcome, shown } from "./outcome.js";

describe("the function table", () => {
  const entries = Object.values(FAMILIES).flat();
  const org = {
    Account: [{ Id: "0012000000IL6xiAAD", Name: "Fennel", ERP_DEBTOR_ID__c: "D1" }],
    accounts: [{ Id: "0012000000IL6xiAAD", ref: "K-1001" }],
  };
  const scope = scopeOver(org, { erp_debtor_id: "D1" });

  it.each(entries.flatMap(({ examples }) => examples))("%s is %s", (formula, result) => {
    expect(shown(() => compileFormula(formula, EXAMPLE_SETTING).run(scope) as Value)).toBe(result);
  });

  it("has an example that calls each function, and no name twice", () => {
    const unshown = entries.filter(
      ({ name, examples }) => !examples.some(([formula]) => formula.includes(`${name}(`)),
    );
    expect(unshown).toEqual([]);
    const names = entries.flatMap(({ name, aliases = [] }) => [name, ...aliases]);
    expect(names).toEqual([...new Set(names)]);
  });
});

describe("docs/formulas.md", () => {
  const page = readFileSync("docs/formulas.md", "utf8");
  const rows = page
    .split("\n\n")
    .filter((block) => block.startsWith("| Formula | Result |"))
    .flatMap((table) => table.split("\n").slice(2))
    .map((row) => /^\| `(.+?)` \| `(.+?)` \|/.exec(row)!.slice(1) as [string, string]);

  it.each(rows)("%s is %s", (formula, result) => expect(outcome(formula)).toBe(result));

  it("gives the real limits and a real message", () => {
    for (const limit of Object.values(LIMITS)) expect(page).toContain(`| ${withCommas(limit)} |`);
    expect(page).toContain(errorOf("LENGHT(Name) > 40").message);
  });
});

describe("generated files are current (npm run generate)", () => {
  it("docs/functions.md", () => expect(readFileSync(FUNCTIONS_PAGE, "utf8")).toBe(functionsPage()));

  it("the parser", () => {
    const fresh = mkdtempSync(join(tmpdir(), "loadstone-generated-"));
    onTestFinished(() => rmSync(fresh, { recursive: true }));
    execFileSync(process.execPath, ["--import", "tsx", "scripts/generate-parser.ts", fresh]);
    const contents = (folder: string) =>
      readdirSync(folder).map((file) => [file, readFileSync(join(folder, file), "utf8")]);
    expect(contents("src/formula/generated")).toEqual(contents(fresh));
  });
});
