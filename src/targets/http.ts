import { createHash } from "node:crypto";
import type { Fields } from "../formula/data.js";
import { endpointOf, type Endpoint } from "../http/endpoint.js";
import {
  isSuccess,
  isTransient,
  LONGEST_WAIT_MS,
  refusalText,
  type Request,
  retryAfterMs,
  send,
} from "../http/request.js";
import { LoadstoneError, type RowError } from "../problems/error.js";
import { checkTarget } from "./check.js";
import { jsonOf } from "./json.js";
import type { HttpTarget } from "./settings.js";

export interface DeliveryContext {
  /** The same on every attempt at this batch, and different for every other batch. */
  idempotencyKey: string;
  /** Durable, and kept across attempts. */
  notes: { get<T>(name: string): Promise<T | undefined>; put(name: string, value: unknown): Promise<void> };
  /** Once aborted, the request in flight finishes and is noted, and the signal's reason is thrown. */
  signal?: AbortSignal;
}

/** One payload can make a receiver answer 500. This many such requests in a row mean that it is down. */
const DOWN_AFTER = 3;

/** Sends the payloads in order. Gives one entry for each: undefined when it was acknowledged. */
export async function deliver(
  target: HttpTarget,
  payloads: Fields[],
  context: DeliveryContext,
): Promise<(RowError | undefined)[]> {
  checkTarget(target);
  const endpoint = endpointOf(target);
  const size = target.body === "object" ? 1 : (target.perRequest ?? 200);
  const results: (RowError | undefined)[] = [];
  let strikes = 0;
  let notSent: RowError | undefined;

  for (let start = 0; start < payloads.length; start += size) {
    const items = payloads.slice(start, start + size);
    const content = jsonOf(target.body === "object" ? (items[0] as Fields) : items);
    const body = target.wrap === undefined ? content : `{${JSON.stringify(target.wrap)}:${content}}`;
    const key = requestKey(context.idempotencyKey, start, body);
    let error: RowError | undefined;

    if (await context.notes.get(`sent-${key}`)) error = undefined;
    else if (notSent) error = notSent;
    else {
      const headers = { "content-type": "application/json", "idempotency-key": key };
      const result = await post(endpoint, {
        method: target.method ?? "POST",
        headers,
        body,
        signal: context.signal,
      });
      error = result.error;
      strikes = result.strikes === 0 ? 0 : strikes + result.strikes;
      if (!error) await context.notes.put(`sent-${key}`, { format: 1 });
      else if (strikes >= DOWN_AFTER)
        notSent = {
          code: "DELIVERY_NOT_SENT",
          message: `Not sent, as the receiver is down. ${error.message}`,
        };
    }
    results.push(...items.map(() => error));
  }
  return results;
}

/** The body is part of the key, so that a receiver never drops new content as a repeat. In UUID form. */
function requestKey(batchKey: string, start: number, body: string): string {
  const hex = createHash("sha256").update(`${batchKey}\n${start}\n`).update(body).digest("hex");
  return hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, "$1-$2-4$3-8$4-$5");
}

async function post(endpoint: Endpoint, request: Request): Promise<{ error?: RowError; strikes: number }> {
  try {
    const answer = await send(endpoint, request);
    if (isSuccess(answer.status)) return { strikes: 0 };
    const advice = answer.status === 413 ? " Lower perRequest." : "";
    const error = { code: "DELIVERY_REJECTED", message: refusalText(answer, endpoint) + advice };
    if (!isTransient(answer.status)) return { error, strikes: 0 };
    return { error, strikes: (retryAfterMs(answer) ?? 0) > LONGEST_WAIT_MS ? DOWN_AFTER : 1 };
  } catch (error) {
    if (!(error instanceof LoadstoneError) || error.code !== "HTTP_NO_ANSWER") throw error;
    const message = `${error.message} If the request did arrive, a retry delivers this row twice.`;
    return { error: { code: "DELIVERY_UNCONFIRMED", message }, strikes: 1 };
  }
}
