import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const target = process.argv[2] ?? join(root, "src/formula/generated");
const scratch = mkdtempSync(join(tmpdir(), "loadstone-parser-"));
const HEADER = "// Generated from grammar/Formula.g4 by `npm run generate:parser`. Do not edit.\n";

try {
  const options = ["-Dlanguage=TypeScript", "--generate-listener", "false", "--warnings-are-errors", "true"];
  execFileSync(
    join(root, "node_modules/.bin/antlr-ng"),
    [...options, "-o", scratch, "--", "grammar/Formula.g4"],
    {
      cwd: root,
      stdio: "inherit",
    },
  );
  mkdirSync(target, { recursive: true });
  // antlr-ng also writes token lists and interpreter data, which nothing reads.
  for (const file of ["FormulaLexer.ts", "FormulaParser.ts"])
    writeFileSync(join(target, file), HEADER + readFileSync(join(scratch, file), "utf8"));
} finally {
  rmSync(scratch, { recursive: true });
}
