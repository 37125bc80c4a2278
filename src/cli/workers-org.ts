import { isOfOrg } from "../engine/orgs/other-org.js";
import type { Run } from "../ledger/run.js";
import { LoadstoneError } from "../problems/error.js";
import type { Broker } from "../queue/broker.js";
import type { ServedOrg } from "../queue/served-org.js";
import { describeOrg } from "../salesforce/identity.js";

/** The org that the workers write to, if any has started. Throws if the work is meant for another. */
export async function workersOrg(broker: Broker, meantFor: Pick<Run, "org">): Promise<ServedOrg | undefined> {
  const served = await (await import("../queue/served-org.js")).servedOrg(broker);
  if (served === undefined || isOfOrg(meantFor, served.key)) return served;
  throw new LoadstoneError(
    "WRONG_ORG",
    `This is meant for the org ${meantFor.org}, but the workers on this Redis write to ${describeOrg(served.identity)}. ` +
      "Set REDIS_URL to that of the org's own workers.",
  );
}
