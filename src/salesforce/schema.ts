import { getTogether } from "./composite.js";
import { Refusal } from "./connection/failures.js";
import { jsforceFor } from "./connection/jsforce.js";
import { isObject } from "./connection/json.js";
import type { Requester } from "./connection/request.js";
import { trimDescribe, type ObjectDescribe, type RawDescribe } from "./describe.js";
import { inChunks, inParallel } from "./parallel.js";

const SUBREQUESTS_PER_CALL = 25;
const API_NAME = /^[a-z]\w*$/;

export async function describeObjects(
  org: Requester,
  names: string[],
): Promise<(ObjectDescribe | undefined)[]> {
  const wanted = [...new Set(names.map((name) => name.toLowerCase()))].filter((name) => API_NAME.test(name));
  const found = new Map<string, ObjectDescribe>();
  await inParallel(org, inChunks(wanted, SUBREQUESTS_PER_CALL), async (org, chunk) => {
    const paths = chunk.map((name) => `sobjects/${name}/describe`);
    for (const result of await getTogether(org, paths, readDescribe)) {
      if (!(result instanceof Refusal)) found.set(result.name.toLowerCase(), result);
      else if (result.status !== 404) throw result;
    }
  });
  return names.map((name) => found.get(name.toLowerCase()));
}

function readDescribe(body: unknown): ObjectDescribe | undefined {
  const fits = isObject(body) && typeof body.name === "string" && Array.isArray(body.fields);
  return fits ? trimDescribe(body as unknown as RawDescribe) : undefined;
}

export async function listObjects(org: Requester): Promise<{ name: string; label: string }[]> {
  const read = (body: unknown): unknown =>
    isObject(body) && Array.isArray(body.sobjects) ? body : undefined;
  const connection = await jsforceFor(org, { read });
  const { sobjects } = await connection.describeGlobal();
  return sobjects.map(({ name, label }) => ({ name, label }));
}
