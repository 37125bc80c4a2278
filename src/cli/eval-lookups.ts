import { runWithLookups } from "../engine/trial/lookups.js";
import type { Result, Trial } from "../engine/trial/try-formula.js";
import { readSurroundings } from "./environment.js";
import { withLocalHost } from "./local-host.js";
import { localOrgFolder } from "./local-org-folder.js";
import { warn } from "./terminal.js";

/** Loaded only for a formula that has a lookup. */
export async function runWithOrg(
  trial: Trial,
  { org: orgName, localFolder }: { org?: string; localFolder?: string },
): Promise<Result> {
  const folder = localFolder && (await localOrgFolder(localFolder));
  return withLocalHost(await readSurroundings(orgName), folder, async (host) => {
    const org = host.org().with({ impatient: true });
    const { result, warnings } = await runWithLookups(trial, () => org);
    for (const warning of warnings) warn(warning);
    return result;
  });
}
