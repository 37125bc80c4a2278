import type { Environment } from "../../integration/settings.js";
import { orgKey } from "../../salesforce/identity.js";
import type { Org } from "../../salesforce/org.js";
import { withNamedOrg } from "./named-org.js";

/** An org that a source reads, in place of the one that the run writes to. */
export interface SourceOrg {
  /** See `Run.org`. */
  key: string;
  org: Org;
}

/** Finds the org of a source's `org: NAME`. `folder` is its integration's. */
export type SourceOrgs = (name: string, folder: string) => Promise<SourceOrg>;

/** These were chosen for one org, and say nothing of another. */
const NO_LIMITS = { SF_API_RESERVE: undefined, SF_CONCURRENCY: undefined, SF_API_VERSION: undefined };

/** Connects to each org once. Its .env.NAME is beside the integration, or in one of `otherFolders`. */
export function sourceOrgs(
  env: Environment,
  otherFolders: string[],
  connect: (env: Environment) => Org,
): SourceOrgs {
  const known = new Map<string, Promise<SourceOrg>>();

  async function open(name: string, folder: string): Promise<SourceOrg> {
    const own = await withNamedOrg({ ...env, ...NO_LIMITS }, name, [folder, ...otherFolders]);
    return { key: orgKey(own), org: connect(own) };
  }

  return (name, folder) => {
    const id = JSON.stringify([name, folder]);
    const found = known.get(id) ?? open(name, folder);
    known.set(id, found);
    // A worker lives on, and the login may be there by its next run.
    found.catch(() => known.delete(id));
    return found;
  };
}
