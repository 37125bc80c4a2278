import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { type Integration, loadIntegration } from "../../integration/integration.js";
import { DESCRIBES_FOLDER } from "../../local-org/schema/describe-files.js";
import { counted } from "../../problems/counts.js";
import { LoadstoneError, messageOf } from "../../problems/error.js";
import type { Org } from "../../salesforce/org.js";
import { checkPermissions } from "../checkup/permissions.js";
import type { RawDescribe } from "../../salesforce/describe.js";
import { readSurroundings } from "../environment.js";
import { EXIT, type ExitCode } from "../exit.js";
import { commandLine, nearby } from "../layout.js";
import { fullDescribes } from "../local-describes.js";
import { withLocalHost } from "../local-host.js";
import { print, printJson, styled, warn } from "../terminal.js";

export async function snapshot(
  file: string,
  { org, json }: { org?: string; json?: boolean },
): Promise<ExitCode> {
  const surroundings = await readSurroundings(org, file);
  const integration = await loadIntegration(file, surroundings.env);
  const { folder, objects, mistakes } = await withLocalHost(surroundings, undefined, (host) =>
    takeSnapshot(host.org(), integration),
  );
  if (json) {
    printJson({ status: "succeeded", folder, objects, warnings: mistakes });
    return EXIT.fine;
  }
  mistakes.forEach(warn);
  if (objects.length === 0) print("The integration names no object of this org, so nothing was saved.");
  else
    print(
      `Saved ${counted(objects.length, "describe")}, and no records, in ${nearby(folder)}: ${objects.join(", ")}.`,
      "To try the integration on them, with no credentials:",
      styled("cyan", `  ${commandLine("loadstone", "run", file, "--local")}`),
    );
  return EXIT.fine;
}

/** A mistake in the mapping does not stop a snapshot, which is what lets it be put right offline. */
export async function takeSnapshot(
  org: Org,
  integration: Integration,
): Promise<{ folder: string; objects: string[]; mistakes: string[] }> {
  // The objects that an integration needs are those that checking it asks about. No source is read.
  const names: string[] = [];
  const listening: Org = {
    ...org,
    describe(asked) {
      names.push(...asked);
      return org.describe(asked);
    },
  };
  const findings = await checkPermissions(listening, integration);
  const queries = integration.steps.flatMap(({ reader }) => reader.soql ?? []);
  const describes = await fullDescribes(org, names, queries);

  const folder = join(integration.folder, DESCRIBES_FOLDER);
  for (const describe of describes) await save(folder, describe);
  return {
    folder,
    objects: describes.map(({ name }) => name).sort(),
    mistakes: findings.filter(({ status }) => status === "failed").map(({ detail }) => detail),
  };
}

async function save(folder: string, describe: RawDescribe): Promise<void> {
  const file = join(folder, `${describe.name}.json`);
  // The addresses name the org's host, and the file is meant to be committed.
  const text = JSON.stringify(describe, (key, value: unknown) => (key === "urls" ? undefined : value), 2);
  try {
    await mkdir(folder, { recursive: true });
    await writeFile(file, `${text}\n`);
  } catch (error) {
    throw new LoadstoneError(
      "OUT_NOT_WRITABLE",
      `${nearby(file)} cannot be written: ${messageOf(error)}. Check that its folder is writable.`,
    );
  }
}
