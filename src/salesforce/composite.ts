import { failureOf, isDailyLimit, Refusal } from "./connection/failures.js";
import { jsforceFor, type Reading } from "./connection/jsforce.js";
import { isObject } from "./connection/json.js";
import type { Requester } from "./connection/request.js";

/** Salesforce's limit for one composite call. */
export const QUERIES_PER_CALL = 5;

/**
 * Several GETs for one API call, and with no limit of 16 KB on their addresses. Paths are from
 * /services/data/vNN.0/. A refusal is returned in its place, as the others may still be of use.
 */
export async function getTogether<T>(
  org: Requester,
  paths: string[],
  read: (body: unknown) => T | undefined,
  patience: Omit<Reading, "read"> = {},
): Promise<(T | Refusal)[]> {
  const root = `/services/data/v${org.settings.apiVersion}`;
  const compositeRequest = paths.map((path, place) => ({
    method: "GET",
    url: `${root}/${path}`,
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

  function readParts(body: unknown): (T | Refusal)[] | undefined {
    if (!isObject(body) || !Array.isArray(body.compositeResponse)) return undefined;
    const parts = body.compositeResponse as ({ referenceId?: string } | null)[];
    const results = compositeRequest.map(({ referenceId }) =>
      readPart(parts.find((part) => part?.referenceId === referenceId)),
    );
    return results.every((result) => result !== undefined) ? results : undefined;
  }

  const connection = await jsforceFor(org, { ...patience, read: readParts });
  return connection.requestPost<(T | Refusal)[]>(`${root}/composite`, { allOrNone: false, compositeRequest });
}
