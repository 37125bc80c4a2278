import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { installPeers } from "./peers.js";
import { type Measured, startNode } from "./process.js";

// The package is a plugin of the sfdx CLI, and has no command of its own.
const SFDMU_LAUNCHER = `
  const root = require("path").dirname(require.resolve("sfdmu/package.json"));
  const Run = require("sfdmu/lib/commands/sfdmu/run").default;
  Run.plugin = { root, name: "sfdmu" };
  Run.run(process.argv.slice(2), root);`;

/** Writes `settings` as the folder's export.json, and has SFDMU load the folder's CSV files into the org. */
export async function runSfdmu(
  job: string,
  settings: object,
  instanceUrl: string,
  accessToken: string,
): Promise<Measured> {
  const launcher = join(installPeers("sfdmu", { sfdmu: "3.7.19" }), "run.cjs");
  await writeFile(launcher, SFDMU_LAUNCHER);
  const orgs = [{ name: "local", instanceUrl, accessToken }];
  await writeFile(join(job, "export.json"), JSON.stringify({ orgs, ...settings }));
  const env = { HOME: job, SFDX_DISABLE_TELEMETRY: "true", SF_DISABLE_TELEMETRY: "true" };
  return startNode(
    [launcher, "-s", "csvfile", "--targetusername", "local", "-p", job, "--noprompt"],
    job,
    env,
  ).finished;
}
