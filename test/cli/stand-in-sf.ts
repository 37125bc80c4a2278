import { chmodSync, readFileSync } from "node:fs";
import { delimiter, dirname } from "node:path";

// Prints what @salesforce/cli 2.138 prints, or with `old` what versions before 2.136.8 do.
const SCRIPT = `#!/usr/bin/env node
const { appendFileSync, readFileSync } = require("node:fs");
const { alias, username, url, old, token } = JSON.parse(readFileSync(__dirname + "/org.json", "utf8"));
const args = process.argv.slice(2);
appendFileSync(__dirname + "/asked", JSON.stringify(args) + "\\n");
const [command, target] = args.join(" ").replace(/ --json$/, "").split(" --target-org ");
const say = (result) => console.log(JSON.stringify({ status: 0, result, warnings: [] }, null, 2));
const issue = async () => token ?? (await (await fetch(url + "/local-org/tokens", { method: "POST" })).json()).accessToken;

async function main() {
  if (old && command !== "org display") {
    console.error(" ›   Warning: " + command + " is not a sf command.");
    process.exitCode = 127;
  } else if (target !== alias && target !== username) {
    const message = "Parsing --target-org \\n\\tNo authorization information found for " + target + ".\\nSee more help with --help";
    console.log(JSON.stringify({ name: "NamedOrgNotFoundError", message, exitCode: 2, status: 2, warnings: [] }, null, 2));
    process.exitCode = 2;
  } else if (command === "org display") {
    const accessToken = old ? await issue() : "[REDACTED] Use 'sf org auth show-access-token' to view";
    const id = "00DLo0000000001MAA";
    say({ id, apiVersion: "66.0", accessToken, instanceUrl: url, username, connectedStatus: "Connected", alias });
  } else say({ accessToken: await issue() });
}
main();
`;

/** Puts an `sf` in a project that has one org. Gives the PATH that finds it, and what it has been asked. */
export function standInSf(
  { write, path },
  org: { alias: string; url: string; old?: boolean; token?: string },
) {
  write({
    "bin/sf": SCRIPT,
    "bin/asked": "",
    "bin/org.json": JSON.stringify({ username: "me@example.com", ...org }),
  });
  chmodSync(path("bin/sf"), 0o755);
  const asked = () =>
    readFileSync(path("bin/asked"), "utf8")
      .split("\n")
      .filter(Boolean)
      .map((line) => JSON.parse(line));
  return { PATH: [path("bin"), dirname(process.execPath), "/usr/bin"].join(delimiter), asked };
}
