import type { RawDescribe } from "../salesforce/describe.js";
import type { Org } from "../salesforce/org.js";
import { rawDescribes } from "../salesforce/schema.js";
import { QUOTED_TEXT } from "../salesforce/soql.js";

/** The named objects that exist, and those that the queries reach from them. */
export async function fullDescribes(org: Org, names: string[], queries: string[]): Promise<RawDescribe[]> {
  const soql = queries.join(" ").replace(QUOTED_TEXT, "").toLowerCase();
  const parents = new Set(soql.match(/\w+(?=\.)/g));
  const selected = new Set(soql.match(/(?<=\bfrom\s+)\w+/g));
  const asked = new Set<string>();
  const describes: RawDescribe[] = [];
  let wanted = [...names, ...selected];
  for (;;) {
    const fresh = [...new Set(wanted.map((name) => name.toLowerCase()))].filter((name) => !asked.has(name));
    if (fresh.length === 0) return describes;
    for (const name of fresh) asked.add(name);
    describes.push(...(await rawDescribes(org, fresh)));
    wanted = describes.flatMap((describe) => reachedFrom(describe, parents, selected));
  }
}

function reachedFrom(
  { fields, childRelationships = [] }: RawDescribe,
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
