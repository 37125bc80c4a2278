import { type LocalHost, localHost } from "../engine/in-process.js";
import { withoutCredentials } from "../salesforce/org.js";
import { adopt, type Surroundings } from "./environment.js";
import { terminalLog } from "./log.js";
import { warn } from "./terminal.js";

/** With `localFolder`, a new local org takes the place of Salesforce, set up by that folder's local-org.yaml. */
export async function withLocalHost<T>(
  { env, warnings }: Surroundings,
  localFolder: string | undefined,
  work: (host: LocalHost) => Promise<T>,
): Promise<T> {
  adopt(env);
  const log = terminalLog(env, "warn");
  if (localFolder === undefined) {
    warnings.forEach(warn);
    return work(localHost(env, log));
  }
  const { startLocalOrg } = await import("../local-org/index.js");
  const org = await startLocalOrg({ folder: localFolder });
  try {
    return await work(localHost({ ...withoutCredentials(env), ...org.env }, log, true));
  } finally {
    await org.close();
  }
}
