import { parse } from "yaml";
import { endpointOf } from "../http/endpoint.js";
import { isSuccess, refusalText, send } from "../http/request.js";
import { webhookVariable } from "../integration/webhook.js";
import type { Broker } from "./broker.js";
import { lastGoodText } from "./integration-files.js";

/** Where an integration's alerts go. Its file is taken as it last could be used, so that a broken one is told of too. */
export async function alertAddress(
  { redis, env, log }: Broker,
  integration: string,
): Promise<string | undefined> {
  const text = (await lastGoodText(redis, integration)) ?? "";
  const settings = text.includes("webhook")
    ? (parse(text, { merge: true, logLevel: "silent" }) as { webhook?: unknown })
    : {};
  const variable = webhookVariable(settings.webhook);
  if (variable !== undefined && !env[variable])
    log.error(`${variable} is not set here, so alerts go to LOADSTONE_WEBHOOK_URL, if that is set.`, {
      integration,
    });
  return env[variable ?? ""] || env.LOADSTONE_WEBHOOK_URL || undefined;
}

/** A page of the dashboard, if its address is known. */
export function linkTo({ env }: Broker, path: string): string | undefined {
  return env.LOADSTONE_PUBLIC_URL ? env.LOADSTONE_PUBLIC_URL.replace(/\/$/, "") + path : undefined;
}

/** Posts to the webhook. `text` is what Slack and Teams show, and `key` is the same when a crash repeats the post. */
export async function postAlert<Alert extends { text: string }>(
  url: string,
  key: string,
  body: Alert,
): Promise<void> {
  const endpoint = endpointOf({ url, timeout: "10s", retries: 2 });
  const answer = await send(endpoint, {
    method: "POST",
    headers: { "content-type": "application/json", "idempotency-key": key },
    body: JSON.stringify(body),
  });
  if (!isSuccess(answer.status)) throw new Error(refusalText(answer, endpoint));
}
