import type { Environment } from "../integration/settings.js";
import type { Broker } from "../queue/broker.js";
import { terminalLog } from "./log.js";

/** BullMQ is loaded only here, so that a command that might need Redis costs nothing when it does not. */
export async function withBroker<T>(
  env: Environment,
  logLevel: string,
  work: (broker: Broker) => Promise<T>,
): Promise<T> {
  const { connectBroker } = await import("../queue/broker.js");
  const broker = await connectBroker(env, terminalLog(env, logLevel));
  try {
    return await work(broker);
  } finally {
    await broker.close();
  }
}
