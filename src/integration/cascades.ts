import type { ChildRelationship, ObjectDescribe } from "../salesforce/describe.js";

/**
 * The lookups that point to an object, as far as they bear on the described objects: their own, and
 * those of an object between, as Opportunity is between Account and OpportunityLineItem.
 */
export function dependantsOf(object: string, described: ObjectDescribe[]): ChildRelationship[] {
  const leadsToDescribed = ({ childSObject, cascadeDelete }: ChildRelationship): boolean =>
    described.some(({ name }) => name === childSObject) ||
    (cascadeDelete && lookupsTo(childSObject, described).length > 0);
  const children = described.find(({ name }) => name === object)?.children;
  return children?.filter(leadsToDescribed) ?? lookupsTo(object, described);
}

/** The objects whose records go when a record of this one is deleted. */
export function cascadesFrom(object: string, described: ObjectDescribe[]): Set<string> {
  const childrenOf = (parent: string): string[] =>
    dependantsOf(parent, described)
      .filter(({ cascadeDelete }) => cascadeDelete)
      .map(({ childSObject }) => childSObject);
  const reached = new Set(childrenOf(object));
  for (const parent of reached) for (const child of childrenOf(parent)) reached.add(child);
  return reached;
}

/** From the children's side, for an object that has not been described itself. */
function lookupsTo(object: string, described: ObjectDescribe[]): ChildRelationship[] {
  return described.flatMap(({ name, fields }) =>
    fields
      .filter((field) => field.referenceTo.includes(object) && field.createable)
      .filter((field) => field.cascadeDelete)
      .map((field) => ({
        childSObject: name,
        field: field.name,
        cascadeDelete: true,
        restrictedDelete: false,
      })),
  );
}
