import type { Broker } from "../queue/broker.js";
import { serveOrg } from "../queue/served-org.js";
import { describeOrg, orgIdentity } from "../salesforce/identity.js";
import { withBroker } from "./broker.js";
import { adopt, readSurroundings } from "./environment.js";
import { EXIT, type ExitCode } from "./exit.js";
import { stopSignal, untilAborted } from "./signals.js";

export type Part = (broker: Broker) => Promise<{ close(): Promise<void> }>;

/** Starts the parts in order on one broker, and keeps them running until Ctrl-C or SIGTERM. */
export async function runService(
  dir: string,
  org: string | undefined,
  parts: Part[],
  onReady?: () => void,
): Promise<ExitCode> {
  const { env, warnings } = await readSurroundings(org, dir);
  adopt(env);
  return withBroker(env, "info", async (broker) => {
    const { log } = broker;
    for (const warning of warnings) log.warn(warning);
    const signal = stopSignal(
      () => log.info("stopping: the batches in hand are finished or handed back"),
      "Stopped at once. Other workers take over the work in hand.",
    );
    const leave = await serveOrg(broker);
    const identity = orgIdentity(env);
    if (identity !== undefined) log.info(`the org is ${describeOrg(identity)}`);
    const started: Awaited<ReturnType<Part>>[] = [];
    try {
      for (const start of parts) started.push(await start(broker));
      onReady?.();
      await untilAborted(signal);
    } finally {
      await Promise.all(started.map((part) => part.close()));
      leave();
    }
    log.info("stopped");
    return EXIT.fine;
  });
}
