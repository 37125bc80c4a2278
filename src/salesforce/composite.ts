import { failureOf, isDailyLimit, Refusal } from "./connection/failures.js";
import { isObject } from "./connection/json.js";
import type { Org } from "./org.js";

/**
 * Several GETs for one API call, and with no limit of 16 KB on their addresses. Paths are as for
 * `Org.request`. A refusal is returned in its place, as the others may still be of use.
 */
export function getTogether<T>(
  org: Org,
  paths: string[],
  read: (body: unknown) => T | undefined,
): Promise<(T | Refusal)[]> {
  const compositeRequest = paths.map((path, place) => ({
    method: "GET",
    url: path.startsWith("/") ? path : `/services/data/v${org.settings.apiVersion}/${path}`,
    referenceId: `r${place}`,
  }));

  function readPart(part: unknown): T | Refusal | undefined {
    if (!isObject(part) || typeof part.httpStatusCode !== "number") return undefined;
    if (part.httpStatusCode < 300) return read(part.body);
    const failure = failureOf(part.httpStatusCode, part.body);
    // What is no fault of this part goes back to the request path, which knows how to wait or log in.
    if (failure instanceof Refusal && failure.status !== 401 && !isDailyLimit(failure)) return failure;
    throw failure;
  }

  return org.request({
    method: "POST",
    path: "composite",
    body: JSON.stringify({ allOrNone: false, compositeRequest }),
    effect: "read",
    read(body) {
      if (!isObject(body) || !Array.isArray(body.compositeResponse)) return undefined;
      const parts = body.compositeResponse as ({ referenceId?: string } | null)[];
      const results = compositeRequest.map(({ referenceId }) =>
        readPart(parts.find((part) => part?.referenceId === referenceId)),
      );
      return results.every((result) => result !== undefined) ? results : undefined;
    },
  });
}
