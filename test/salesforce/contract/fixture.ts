// The connection that a contract test file shares, and the removal of the records that it made.
import { randomBytes } from "node:crypto";
import { afterAll, beforeAll, expect, inject } from "vitest";
import { startLocalOrg, type LocalOrg, type Setup } from "../../../src/local-org/index.js";
import { writeByRest } from "../../../src/salesforce/collections.js";
import { Refusal } from "../../../src/salesforce/connection/failures.js";
import type { ObjectDescribe } from "../../../src/salesforce/describe.js";
import type { Org } from "../../../src/salesforce/org.js";
import { runSoqlTemplate } from "../../../src/salesforce/soql-template.js";
import { jobOf, queryAll } from "../harness.js";
import { connectSandbox } from "./sandbox.js";

export const RUN = randomBytes(5).toString("hex");
const PREFIX = `Loadstone test ${RUN}`;
/** Children first, each with the field that holds the prefix. */
const NAME_FIELDS = {
  Task: "Subject",
  ContentDocument: "Title",
  PricebookEntry: "Product2.Name",
  Product2: "Name",
  Contact: "LastName",
  Lead: "LastName",
  Account: "Name",
};

/** What a sandbox may or may not have. A test that needs one of these says so when it is skipped. */
const LOCAL_SETUP: Setup = {
  features: { statePicklists: true, auditFields: true, personAccounts: true },
  objects: {
    Contact: {
      fields: {
        Notes__c: { type: "textarea", length: 32_768, htmlFormatted: true },
        Spot__c: { type: "location" },
      },
    },
  },
};

let local: LocalOrg | undefined;
export let org: Org;
export let objects: Record<string, ObjectDescribe>;

export const named = (suffix: string) => `${PREFIX} ${suffix}`;
export const email = (name: string) => `${name}.${RUN}@example.com`;
export const soql = (strings, ...values) => runSoqlTemplate(org, strings, values) as Promise<any[]>;
export const save = (object: string, writes) =>
  writeByRest(org, jobOf(objects[object], writes, { allowDuplicates: true })) as Promise<any[]>;

/** Any request. Gives the answer's body, or the refusal. */
export function raw(
  method: "GET" | "POST" | "PATCH",
  path: string,
  content?: object,
  headers = {},
): Promise<any> {
  const body = content && JSON.stringify(content);
  return org
    .request({
      method,
      path,
      body,
      headers,
      effect: method === "GET" ? "read" : "once",
      read: (body) => body,
    })
    .catch((error) => (error instanceof Refusal ? error : Promise.reject(error)));
}

/** A Collections request that the connector would never make. Gives the results, or the refusal. */
export function ask(method: "POST" | "PATCH", path: string, type: string, records: object[]): Promise<any> {
  const content = { records: records.map((record) => ({ attributes: { type }, ...record })) };
  const headers = { "sforce-auto-assign": "FALSE", "sforce-duplicate-rule-header": "allowSave=true" };
  return raw(method, `composite/sobjects${path}`, content, headers);
}

export function outcome(answer): string {
  if (answer instanceof Refusal) return `refused whole: ${answer.code}`;
  return answer.map((row) => row.errors[0]?.statusCode ?? (row.created ? "created" : "saved")).join(", ");
}

/** Each test file calls this, since files can share one copy of this module. */
export function connectForThisFile() {
  beforeAll(connect);
  afterAll(cleanUp);
}

async function connect() {
  local = inject("live") ? undefined : await startLocalOrg({ setup: LOCAL_SETUP, bulk: { queueMs: 0 } });
  org = await connectSandbox(local?.env);
  const names = Object.keys(NAME_FIELDS);
  const found = await org.describe(names);
  expect(
    found.map((object) => object?.name),
    "the objects that the user can see",
  ).toEqual(names);
  objects = Object.fromEntries(found.map((object) => [object!.name, object!]));
}

// By name rather than by noted Ids, so that the records of a test that failed half way go too.
async function cleanUp() {
  const find = (name) => queryAll(org, `SELECT Id FROM ${name} WHERE ${NAME_FIELDS[name]} LIKE '${PREFIX}%'`);
  for (const name in objects) {
    await save(
      name,
      (await find(name)).map(({ Id }) => ({ action: "delete", id: Id, values: {} })),
    );
  }
  // Only now: a person account's contact goes with its account.
  const left: unknown[] = [];
  for (const name in objects) if (name !== "PricebookEntry") left.push(...(await find(name)));
  await local?.close();
  expect(left, `records named "${PREFIX} ..." that could not be deleted`).toEqual([]);
}
