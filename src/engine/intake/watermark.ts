import type { Ledger } from "../../ledger/ledger.js";
import type { Watermark } from "../../sources/remote/index.js";
import type { Host } from "../host.js";
import { LOCAL_ORG } from "../org-name.js";

type Keeper = Pick<Host, "ledger" | "orgName">;

/** Each org has its own: rows that were sent to a sandbox have not been sent to production. */
const entryName = (step: string, org: string): string => `watermark/${step}/${org}`;

export function readWatermark(
  { ledger, orgName }: Keeper,
  integration: string,
  step: string,
): Promise<Watermark | undefined> {
  return ledger.state(integration).get(entryName(step, orgName));
}

export async function saveWatermark(
  { ledger, orgName }: Keeper,
  integration: string,
  step: string,
  watermark: Watermark,
): Promise<void> {
  if (orgName !== LOCAL_ORG) await ledger.state(integration).put(entryName(step, orgName), watermark);
}

export async function listWatermarks(
  ledger: Ledger,
  integration: string,
): Promise<{ step: string; org: string; watermark: Watermark }[]> {
  const state = ledger.state(integration);
  const found = [];
  for (const name of (await state.names()).sort()) {
    const [kind, step = "", org = ""] = name.split("/");
    const watermark = kind === "watermark" ? await state.get<Watermark>(name) : undefined;
    if (watermark !== undefined) found.push({ step, org, watermark });
  }
  return found;
}

/** The step's next run reads its whole source. */
export function resetWatermark(
  ledger: Ledger,
  integration: string,
  step: string,
  org: string,
): Promise<void> {
  return ledger.state(integration).remove(entryName(step, org));
}
