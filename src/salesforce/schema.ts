import { getTogether } from "./composite.js";
import { Refusal } from "./connection/failures.js";
import { jsforceFor } from "./connection/jsforce.js";
import { isObject } from "./connection/json.js";
import type { Requester } from "./connection/request.js";
import { trimDescribe, type ObjectDescribe, type RawDescribe } from "./describe.js";
import { inChunks, inParallel } from "./parallel.js";

const SUBREQUESTS_PER_CALL = 25;
const API_NAME = /^[a-z]\w*$/i;

export async function describeObjects(
  org: Requester,
  names: string[],
): Promise<(ObjectDescribe | undefined)[]> {
  const found = new Map(
    (await rawDescribes(org, names)).map((raw) => [raw.name.toLowerCase(), trimDescribe(raw)]),
  );
  return names.map((name) => found.get(name.toLowerCase()));
}

/** All that Salesforce says of those of the objects that exist. */
export async function rawDescribes(org: Requester, names: string[]): Promise<RawDescribe[]> {
  const wanted = [...new Set(names.map((name) => name.toLowerCase()))].filter((name) => API_NAME.test(name));
  const found: RawDescribe[] = [];
  await inParallel(org, inChunks(wanted, SUBREQUESTS_PER_CALL), async (org, chunk) => {
    const paths = chunk.map((name) => `sobjects/${name}/describe`);
    for (const result of await getTogether(org, paths, readDescribe)) {
      if (!(result instanceof Refusal)) found.push(result);
      else if (result.status !== 404) throw result;
    }
  });
  return found;
}

function readDescribe(body: unknown): RawDescribe | undefined {
  // The name may become a file's.
  const fits =
    isObject(body) && typeof body.name === "string" && API_NAME.test(body.name) && Array.isArray(body.fields);
  return fits ? (body as unknown as RawDescribe) : undefined;
}

export async function listObjects(org: Requester): Promise<{ name: string; label: string }[]> {
  const read = (body: unknown): unknown =>
    isObject(body) && Array.isArray(body.sobjects) ? body : undefined;
  const connection = await jsforceFor(org, { read });
  const { sobjects } = await connection.describeGlobal();
  return sobjects.map(({ name, label }) => ({ name, label }));
}
