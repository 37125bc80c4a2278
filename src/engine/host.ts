import type { Logger } from "winston";
import type { Environment } from "../integration/settings.js";
import type { Ledger } from "../ledger/ledger.js";
import type { Run } from "../ledger/run.js";
import type { Org } from "../salesforce/org.js";
import type { SourceOrgs } from "./orgs/source-orgs.js";

/** What a driver lends the engine in each process. */
export interface Host {
  ledger: Ledger;
  env: Environment;
  log: Logger;
  /** Called only when something needs Salesforce, so a file-to-file integration needs no credentials. */
  org: () => Org;
  /** Tells this org from others: see `Run.org`. */
  orgName: string;
  sourceOrg: SourceOrgs;
  /** Whether another process can take a task over while this one still works on it. */
  contested: boolean;
  /** Whether some process is conducting a run of this integration, or is sure to go on with it. */
  isConducted(integration: string): Promise<boolean>;
  /** Where the run's integration file is on this machine. Its paths are relative to that. */
  locate(run: Run): Promise<string>;
}
