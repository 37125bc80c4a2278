import { getTogether } from "../salesforce/composite.js";
import { Refusal } from "../salesforce/connection/failures.js";
import { isObject } from "../salesforce/connection/json.js";
import type { Org } from "../salesforce/org.js";
import { inChunks } from "../salesforce/parallel.js";

const SUBREQUESTS_PER_CALL = 25;
const API_NAME = /^[a-z]\w*$/i;

/** A describe with all that Salesforce said. Only the parts that lead to other objects are typed. */
export interface FullDescribe {
  name: string;
  fields: { relationshipName: string | null; referenceTo: string[] }[];
  childRelationships?: { relationshipName: string | null; childSObject: string }[];
}

/** The named objects that exist, and those that the queries reach from them. */
export async function fullDescribes(org: Org, names: string[], queries: string[]): Promise<FullDescribe[]> {
  const soql = queries
    .join(" ")
    .replace(/'(?:\\.|[^'\\])*'/g, "")
    .toLowerCase();
  const parents = new Set(soql.match(/\w+(?=\.)/g));
  const selected = new Set(soql.match(/(?<=\bfrom\s+)\w+/g));
  const asked = new Set<string>();
  const describes: FullDescribe[] = [];
  let wanted = [...names, ...selected];
  for (;;) {
    const fresh = [...new Set(wanted.map((name) => name.toLowerCase()))].filter(
      (name) => API_NAME.test(name) && !asked.has(name),
    );
    if (fresh.length === 0) return describes;
    for (const name of fresh) asked.add(name);
    describes.push(...(await fetchDescribes(org, fresh)));
    wanted = describes.flatMap((describe) => reachedFrom(describe, parents, selected));
  }
}

function reachedFrom(
  { fields, childRelationships = [] }: FullDescribe,
  parents: Set<string>,
  selected: Set<string>,
): string[] {
  // Through a lookup with several targets a query reads only what all objects have, such as Name.
  const above = fields.filter(
    ({ relationshipName, referenceTo }) =>
      referenceTo.length === 1 && parents.has(relationshipName?.toLowerCase() ?? ""),
  );
  const below = childRelationships.filter(({ relationshipName }) =>
    selected.has(relationshipName?.toLowerCase() ?? ""),
  );
  return [...above.flatMap((field) => field.referenceTo), ...below.map((child) => child.childSObject)];
}

async function fetchDescribes(org: Org, names: string[]): Promise<FullDescribe[]> {
  const describes: FullDescribe[] = [];
  for (const chunk of inChunks(names, SUBREQUESTS_PER_CALL)) {
    const paths = chunk.map((name) => `sobjects/${name}/describe`);
    for (const result of await getTogether(org, paths, readDescribe)) {
      if (!(result instanceof Refusal)) describes.push(result);
      else if (result.status !== 404) throw result;
    }
  }
  return describes;
}

function readDescribe(body: unknown): FullDescribe | undefined {
  // The name becomes a file's.
  const fits =
    isObject(body) && typeof body.name === "string" && API_NAME.test(body.name) && Array.isArray(body.fields);
  return fits ? (body as unknown as FullDescribe) : undefined;
}
