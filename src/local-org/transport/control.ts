import type { IncomingMessage, ServerResponse } from "node:http";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { z } from "zod";
import { json, parseJson } from "../api/call.js";
import type { Controls } from "../controls.js";
import { ApiError, LocalOrgError, notFound } from "../errors.js";
import type { Fault } from "../faults/fault.js";
import { readBody, send } from "./wire.js";

const records = z.array(z.record(z.string(), z.unknown()));
const limit = z.strictObject({ max: z.int().min(0), used: z.int().min(0).optional() });

/** The routes under /local-org/: what a test in the org's own process can do, for one in another. */
export async function control(
  controls: Controls,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  // These routes have no login, so a web page must not be able to reach them through a browser.
  if (
    request.headers.origin !== undefined ||
    !/^(127\.0\.0\.1|localhost)(:\d+)?$/.test(request.headers.host ?? "")
  ) {
    throw new ApiError("FORBIDDEN", "The control routes answer only programs that address 127.0.0.1", 403);
  }
  const { pathname, searchParams } = new URL(request.url!, "http://127.0.0.1");
  const [, , resource, object = ""] = pathname.split("/");
  const text = (await readBody(request)).toString();
  const body = <T>(schema: z.ZodType<T>): T => {
    const result = schema.safeParse(parseJson(text));
    if (!result.success) throw new LocalOrgError("LOCAL_ORG_INPUT", z.prettifyError(result.error));
    return result.data;
  };
  const actions: Record<string, () => unknown> = {
    "GET calls": () => controls.calls(),
    "DELETE calls": () => controls.resetCalls(),
    "GET requests": () => controls.requests(),
    "POST records": () => controls.insert(object, body(records)),
    "PATCH records": () => controls.update(object, body(records)),
    "POST faults": () => [parseJson(text)].flat().forEach((fault) => controls.addFault(fault as Fault)),
    "DELETE faults": () => controls.clearFaults(),
    "PUT limit": () => controls.setDailyApiLimit(body(limit).max, body(limit).used),
    "POST tokens": () => ({ accessToken: controls.issueToken() }),
    "DELETE tokens": () => controls.expireTokens(),
    "POST reset": () => controls.reset(),
  };
  const name = `${request.method} ${resource}`;
  if (name === "GET records") {
    const fields = searchParams.get("fields")?.split(",");
    const found = controls.eachRecord(object, {
      fields,
      includeDeleted: searchParams.get("includeDeleted") === "true",
    });
    response.setHeader("Content-Type", "application/x-ndjson");
    return pipeline(Readable.from(jsonLines(found)), response);
  }
  if (!actions[name]) throw notFound();
  const result = actions[name]();
  send(response, result === undefined ? { status: 204 } : json(result));
}

function* jsonLines(items: Iterable<unknown>): Generator<string> {
  let lines = "";
  for (const item of items) {
    lines += `${JSON.stringify(item)}\n`;
    if (lines.length < 65_536) continue;
    yield lines;
    lines = "";
  }
  yield lines;
}
