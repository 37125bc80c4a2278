import type { Org } from "../../src/salesforce/org.js";

/** One write, with none of a writer's planning around it. */
export function insertOne(org: Org, object = "Item__c") {
  return org.request({
    method: "POST",
    path: "composite/sobjects",
    body: JSON.stringify({ records: [{ attributes: { type: object }, Name: "One" }] }),
    effect: "once",
    writes: { object, records: 1 },
    read: (body) => body,
  });
}
