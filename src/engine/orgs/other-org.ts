import type { Run } from "../../ledger/run.js";
import { LoadstoneError } from "../../problems/error.js";
import { NO_ORG } from "../../salesforce/identity.js";
import { LOCAL_ORG } from "../org-name.js";

/** Whether a run is that org's. One that has not started yet may be any org's. */
export function isOfOrg(run: Pick<Run, "org">, key: string): boolean {
  return run.org === undefined || run.org === key;
}

/** A run's rows, Ids and old values hold in one org only. `key` is the org that is about to be used. */
export function refuseOtherOrg(run: Run, key: string): void {
  if (isOfOrg(run, key)) return;
  let remedy = "Use the credentials that it had.";
  if (run.orgAlias !== undefined) remedy = `Use the login that it had: --org ${run.orgAlias}.`;
  if (run.org === LOCAL_ORG) remedy = "It was made with --local.";
  const now = key === NO_ORG ? "no login is set" : `these credentials lead to ${key}`;
  throw new LoadstoneError("WRONG_ORG", `Run ${run.id} belongs to the org ${run.org}, and ${now}. ${remedy}`);
}
