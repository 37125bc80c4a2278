import { endpointOf } from "../http/endpoint.js";
import { isSuccess, refusalText, send } from "../http/request.js";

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
