import { tmpdir } from "node:os";
import { expect, test } from "vitest";
import { start } from "./cli.js";

const asUrl = (code) => `data:text/javascript,${encodeURIComponent(code)}`;
const hook = `import { writeSync } from "node:fs";
  export function load(url, context, next) { writeSync(2, url + "\\n"); return next(url, context); }`;
// The hook sees imports. The cache has what createRequire loaded.
const tracer = `import { createRequire, register } from "node:module";
  register(${JSON.stringify(asUrl(hook))});
  const { cache } = createRequire(process.execPath);
  const before = new Set(Object.keys(cache));
  process.on("exit", () => console.error(Object.keys(cache).filter((file) => !before.has(file)).join("\\n")));`;

test.each([
  [["--help"], "Usage: loadstone", []],
  [
    ["eval", "x*2", "--record", '{"x":21}'],
    "42",
    ["antlr4ng", "decimal.js", "fastest-levenshtein", "lossless-json"],
  ],
])("%j loads no heavy library", async (args, printed, allowed: string[]) => {
  const node = ["--import", asUrl(tracer)];
  const { code, stdout, stderr } = await start({ folder: tmpdir(), env: {} }, args, { node }).ended;
  const loaded = new Set([...stderr.matchAll(/node_modules.([\w.@-]+)/g)].map(([, name]) => name));
  expect([code, stdout]).toEqual([0, expect.stringContaining(printed)]);
  expect([...loaded].filter((name) => !allowed.includes(name))).toEqual(["commander"]);
});
