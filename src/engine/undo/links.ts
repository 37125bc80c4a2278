import { type ChildRelationship, fieldNamed, type ObjectDescribe } from "../../salesforce/describe.js";
import type { Org } from "../../salesforce/org.js";
import type { StepRows } from "./step-rows.js";

/** A lookup through which someone's record can depend on another. */
export interface Link extends ChildRelationship {
  updateable: boolean;
  /** The child can be in the Recycle Bin. */
  hasBin: boolean;
}

/** By the name of the object that they point to. */
export type Links = Record<string, Link[]>;

/** What Salesforce itself keeps about a record, and makes along with it. */
const BOOKKEEPING =
  /(?:ChangeEvent|History|Feed|Share)$|^(?:CampaignMemberStatus|DuplicateRecordItem|EntitySubscription)$/;
/** These only repeat another lookup: an activity's WhatId or WhoId, a contact's AccountId, a file's link. */
const DERIVED = [
  "Task.AccountId",
  "Event.AccountId",
  "AccountContactRelation.ContactId",
  "ContentVersion.FirstPublishLocationId",
];

/**
 * The lookups to each object that the undo deletes or undeletes, and to the children that go or come with it.
 * It adds the objects that it has to describe to `known`.
 */
export async function describeLinks(
  org: () => Org,
  known: Map<string, ObjectDescribe | undefined>,
  steps: StepRows[],
): Promise<Links> {
  const links: Links = {};

  async function addLinksTo(objects: string[]): Promise<void> {
    const wanted = objects.flatMap((name) => childrenOf(known.get(name)).map((child) => child.childSObject));
    const missing = [...new Set(wanted)].filter((name) => !known.has(name));
    const describes = missing.length === 0 ? [] : await org().describe(missing);
    missing.forEach((name, at) => known.set(name, describes[at]));
    for (const name of objects)
      links[name] = childrenOf(known.get(name)).flatMap((child) => linkOf(child, known) ?? []);
  }
  const objectsOf = (some: StepRows[]): string[] => some.flatMap(({ step }) => step.object ?? []);

  await addLinksTo(objectsOf(steps.filter((rows) => rows.deletes || rows.followsChildren)));
  const followed = new Set(objectsOf(steps.filter((rows) => rows.followsChildren)));
  for (let generation = [...followed]; generation.length > 0;) {
    const cascades = generation.flatMap((name) => links[name] ?? []).filter((link) => link.cascadeDelete);
    generation = [...new Set(cascades.map((link) => link.childSObject))].filter(
      (name) => !followed.has(name),
    );
    for (const name of generation) followed.add(name);
    await addLinksTo(generation);
  }
  return links;
}

function childrenOf(object: ObjectDescribe | undefined): ChildRelationship[] {
  return (object?.children ?? []).filter(
    ({ childSObject, field }) =>
      !BOOKKEEPING.test(childSObject) && !DERIVED.includes(`${childSObject}.${field}`),
  );
}

/** An object that nobody can create or update is a view or a log, and holds no one's work. */
function linkOf(child: ChildRelationship, known: Map<string, ObjectDescribe | undefined>): Link | undefined {
  const object = known.get(child.childSObject);
  const field = object && fieldNamed(object, child.field);
  if (!object?.queryable || !field?.filterable) return undefined;
  if (!object.createable && !object.updateable && !object.name.endsWith("__c")) return undefined;
  const hasBin = ["IsDeleted", "SystemModstamp"].every((name) => fieldNamed(object, name) !== undefined);
  return { ...child, updateable: field.updateable, hasBin };
}
