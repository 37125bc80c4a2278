// For each full describe in the folders given: a value for every writable field loads, and a second run writes nothing.
import { readFile } from "node:fs/promises";
import { relative } from "node:path";
import { glob } from "tinyglobby";
import { parse } from "yaml";
import { messageOf } from "../../src/problems/error.js";
import { tryDescribe } from "./trial.js";

interface Content {
  name?: string;
  fields?: { createable?: boolean }[];
  /** In a recording of HTTP traffic. */
  response?: { body?: { string?: string } };
}

/** A JSON file that is a describe, or a YAML recording of a request for one. An editor's cut-down copy is not. */
async function fullDescribeIn(file: string): Promise<{ name: string } | undefined> {
  const text = await readFile(file, "utf8");
  const json = file.endsWith(".json") ? text : (parse(text) as Content | null)?.response?.body?.string;
  const content = JSON.parse(json ?? "null") as Content | null;
  return content?.name && content.fields?.[0]?.createable !== undefined
    ? (content as { name: string })
    : undefined;
}

const folders = process.argv.slice(2);
const totals = { describes: 0, trials: 0, failed: 0 };
for (const folder of folders) {
  for (const file of (await glob("**/*.{json,yaml}", { cwd: folder, absolute: true })).sort()) {
    try {
      const describe = await fullDescribeIn(file);
      if (!describe) continue;
      totals.describes++;
      for (const api of ["rest", "bulk"] as const) {
        const { writable, loaded, valueless, secondRunWrites, problems } = await tryDescribe(describe, api);
        console.log(
          `${problems.length > 0 ? "FAIL" : "ok  "} ${relative(folder, file)}, ${api}: ` +
            `${loaded} of ${writable} writable fields loaded; ${secondRunWrites} writes in the second run`,
        );
        if (valueless.length > 0)
          console.log(`     Left blank, as no value is valid here: ${valueless.join(", ")}`);
        for (const problem of problems) console.log(`     ${problem}`);
        totals.trials++;
        if (problems.length > 0) totals.failed++;
      }
    } catch (error) {
      console.log(`FAIL ${relative(folder, file)} could not be tried: ${messageOf(error)}`);
      totals.trials++;
      totals.failed++;
    }
  }
}
if (totals.trials === 0) {
  console.error("No full describe was found. Usage: tsx scripts/describes/main.ts FOLDER...");
  process.exit(2);
}
console.log(`${totals.describes} describes, ${totals.trials} trials, ${totals.failed} failed`);
process.exitCode = totals.failed > 0 ? 1 : 0;
