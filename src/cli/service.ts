import type { Broker } from "../queue/broker.js";
import { withBroker } from "./broker.js";
import { adopt, readEnvironment } from "./environment.js";
import { EXIT, type ExitCode } from "./exit.js";
import { stopSignal, untilAborted } from "./signals.js";

export type Part = (broker: Broker) => Promise<{ close(): Promise<void> }>;

/** Starts the parts in order on one broker, and keeps them running until Ctrl-C or SIGTERM. */
export async function runService(dir: string, parts: Part[], onReady?: () => void): Promise<ExitCode> {
  const { env, warnings } = await readEnvironment(dir);
  adopt(env);
  return withBroker(env, "info", async (broker) => {
    const { log } = broker;
    for (const warning of warnings) log.warn(warning);
    const signal = stopSignal(
      () => log.info("stopping: the batches in hand are finished or handed back"),
      "Stopped at once. Other workers take over the work in hand.",
    );
    const started: Awaited<ReturnType<Part>>[] = [];
    try {
      for (const start of parts) started.push(await start(broker));
      onReady?.();
      await untilAborted(signal);
    } finally {
      await Promise.all(started.map((part) => part.close()));
    }
    log.info("stopped");
    return EXIT.fine;
  });
}
