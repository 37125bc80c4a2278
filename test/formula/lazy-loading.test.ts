import { execFileSync } from "node:child_process";
import { expect, it } from "vitest";

it("loads the zone tables and the regex engine only for formulas that need them", () => {
  const script = `
    import { createRequire } from "node:module";
    import { compileFormula } from "./src/formula/index.ts";
    const files = () => Object.keys(createRequire(import.meta.url).cache).join();
    for (const [text, timezone] of [["TODAY() & 1 / 3", "GMT"], ['REGEX("a", "a")', "GMT"], ["NOW()", "Asia/Tokyo"]]) {
      compileFormula(text, { timezone }).evaluate();
      console.log(["re2js", "moment-timezone"].filter((name) => files().includes(name)).join() || "none");
    }`;
  const output = execFileSync(
    process.execPath,
    ["--import", "tsx", "--input-type=module", "--eval", script],
    { encoding: "utf8" },
  );
  expect(output.trim().split("\n")).toEqual(["none", "re2js", "re2js,moment-timezone"]);
});
