import { findIntegration } from "../../integration/folder.js";
import type { Integration } from "../../integration/integration.js";
import { withCommas } from "../../problems/counts.js";
import type { Broker } from "../../queue/broker.js";
import type { IntegrationFiles } from "../../queue/integration-files.js";
import { JobOrder } from "../../queue/job-order.js";
import { Refusal } from "../refusal.js";
import type { Payload } from "./payload.js";

/** While its file is broken, an integration takes pushes as it last was, and they wait. */
export async function receivingIntegration(
  files: IntegrationFiles,
  name: string,
  { body }: Payload,
): Promise<{ integration: Integration; awaitsFile: boolean }> {
  const folder = await files.read();
  const broken = await files.brokenFileOf(folder, name);
  if (broken === undefined || body.length === 0)
    return { integration: findIntegration(folder, name), awaitsFile: false };
  if (broken.lastGood !== undefined) return { integration: broken.lastGood, awaitsFile: true };
  const message = `${broken.file} cannot be used, and no earlier version is known by which to read this body. Mend it, and send the body again.`;
  throw new Refusal(503, broken.error.code, message);
}

/** The backlog is the integration's line, and the jobs that no worker has looked at yet. */
export async function refuseIfBacklogged(broker: Broker, integration: string): Promise<void> {
  const [inLine, unseen] = await Promise.all([
    new JobOrder(broker, integration).length(),
    broker.runs.getWaitingCount(),
  ]);
  if (inLine + unseen < broker.settings.mostBacklog) return;
  throw new Refusal(
    429,
    "BACKLOG_FULL",
    `${withCommas(inLine + unseen)} runs are waiting, which is the limit of LOADSTONE_MAX_BACKLOG. This one was not taken. Send it again later, and see on the dashboard why they wait.`,
  );
}
