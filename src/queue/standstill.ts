import { randomUUID } from "node:crypto";
import type { Standstill } from "../ledger/ledger.js";
import { messageOf } from "../problems/error.js";
import { alertAddress, postAlert } from "./alert.js";
import type { Broker } from "./broker.js";

/** The code of the standstill that the webhook was told of. It stays until a run ends, so that one outage is one alert. */
const ALERTED = "standstill-alerted";

/** Notes why an integration's line cannot move. Each of its waiting runs then shows that. */
export async function beginStandstill(
  broker: Broker,
  integration: string,
  standstill: Standstill,
): Promise<void> {
  const { ledger, log } = broker;
  await ledger.saveStandstill(integration, standstill);
  const state = ledger.state(integration);
  const { code, message, file } = standstill;
  if ((await state.get<string>(ALERTED)) === code) return;
  log.error(`pushes are waiting: ${message}`, { integration, code });
  const text = `Loadstone: the pushes of ${integration} are waiting (${code}). ${message}`;
  const alert = { text, integration, status: "waiting", file, error: { code, message } };
  try {
    const url = await alertAddress(broker, integration);
    if (url !== undefined) await postAlert(url, randomUUID(), alert);
    await state.put(ALERTED, code);
  } catch (error) {
    log.error(`the webhook failed: ${messageOf(error)}`, { integration });
  }
}

/** Once the first in line has ended. */
export async function endStandstill(broker: Broker, integration: string): Promise<void> {
  const { ledger } = broker;
  const code = await ledger.state(integration).get<string>(ALERTED);
  if (code !== undefined) {
    await tellOfEnd(broker, integration, code);
    await ledger.state(integration).remove(ALERTED);
  }
  if ((await ledger.standstill(integration)) !== undefined)
    await ledger.saveStandstill(integration, undefined);
}

async function tellOfEnd(broker: Broker, integration: string, code: string): Promise<void> {
  const text = `Loadstone: the pushes of ${integration} are being loaded again. ${code} is over.`;
  try {
    const url = await alertAddress(broker, integration);
    if (url !== undefined)
      await postAlert(url, randomUUID(), { text, integration, status: "resolved", causes: [{ code }] });
  } catch (error) {
    broker.log.error(`the webhook failed: ${messageOf(error)}`, { integration });
  }
}
