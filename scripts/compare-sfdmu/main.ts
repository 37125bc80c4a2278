import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type LocalOrg, startLocalOrg } from "../../src/local-org/index.js";
import { LOADSTONE, startNode } from "../bench/process.js";
import { runSfdmu } from "../bench/sfdmu.js";
import { FILES, ORG, SETTINGS } from "./job.js";

// Loads one job into two local orgs, with SFDMU itself and with the converted file, and compares all their records.

const OBJECTS = ["Account", "Contact", "Campaign", "Site__c", "Opportunity", "Product2", "Lead"];
const DIFFERS_BY_NATURE = /^(Id|CreatedDate|LastModifiedDate|SystemModstamp)$/;

/** A line for each record. Ids differ between orgs, so a link is given as its parent's own values. */
function contentOf(org: LocalOrg): string[] {
  const all = OBJECTS.flatMap((object) => org.records(object).map((record) => ({ object, record })));
  const byId = new Map<unknown, Record<string, unknown>>(all.map(({ record }) => [record.Id, record]));
  const valuesOf = (record: Record<string, unknown>, followLinks: boolean): unknown[] =>
    Object.entries(record).flatMap(([field, value]) => {
      if (value === null || DIFFERS_BY_NATURE.test(field)) return [];
      const parent = byId.get(value);
      if (parent === undefined) return [[field, value]];
      return followLinks ? [[field, valuesOf(parent, false)]] : [];
    });
  return all.map(({ object, record }) => `${object} ${JSON.stringify(valuesOf(record, true))}`).sort();
}

async function newJob(name: string): Promise<string> {
  const folder = await mkdtemp(join(tmpdir(), `${name}-`));
  for (const [file, text] of Object.entries(FILES)) await writeFile(join(folder, file), text);
  await writeFile(join(folder, "export.json"), JSON.stringify(SETTINGS));
  return folder;
}

const [theirs, ours] = [await startLocalOrg({ setup: ORG }), await startLocalOrg({ setup: ORG })];
const [theirJob, ourJob] = [await newJob("sfdmu"), await newJob("loadstone")];
try {
  await startNode([LOADSTONE, "convert", "export.json"], ourJob, {}).finished;
  const before = contentOf(theirs);
  for (const round of ["first", "second"]) {
    await runSfdmu(theirJob, SETTINGS, theirs.url, theirs.issueToken());
    await startNode([LOADSTONE, "run", "integration.yaml"], ourJob, ours.env).finished;
    const [expected, actual] = [contentOf(theirs), contentOf(ours)];
    const written = expected.filter((line) => !before.includes(line)).length;
    const isEqual = expected.join("\n") === actual.join("\n");
    console.log(
      `After the ${round} run the orgs ${isEqual ? "are equal" : "DIFFER"}: ${expected.length} records with SFDMU, ` +
        `of which ${written} are new or changed, and ${actual.length} with Loadstone.`,
    );
    for (const line of expected.filter((one) => !actual.includes(one)))
      console.log(`Only SFDMU:     ${line}`);
    for (const line of actual.filter((one) => !expected.includes(one)))
      console.log(`Only Loadstone: ${line}`);
    if (!isEqual || written === 0) process.exitCode = 1;
  }
} finally {
  await Promise.all([theirs.close(), ours.close()]);
  for (const folder of [theirJob, ourJob]) await rm(folder, { recursive: true, force: true });
}
