import { onTestFinished } from "vitest";
import { startLocalOrg, type LocalOrgOptions } from "../../src/local-org/index.js";
import { connectOrg } from "../../src/salesforce/org.js";
import type { Notes, WriteJob } from "../../src/salesforce/write.js";

export const QUICK = { SF_RETRY_SECONDS: "0.5", SF_SETTLE_SECONDS: "0.01", SF_PAUSE_SECONDS: "0.02" };

const setup = {
  objects: {
    Account: { fields: { Ext__c: { type: "string", length: 255, externalId: true, unique: true } } },
    Item__c: {
      fields: {
        Ext__c: { type: "string", length: 255, externalId: true, unique: true },
        Exact__c: { type: "string", length: 255, externalId: true, unique: true, caseSensitive: true },
        Number__c: { type: "double", precision: 18, scale: 0, externalId: true, unique: true },
        Code__c: { type: "string", length: 255 },
        Notes__c: { type: "textarea", length: 32000 },
        Amount__c: { type: "currency", precision: 18, scale: 2 },
        Active__c: { type: "boolean" },
        Day__c: { type: "date" },
        Moment__c: { type: "datetime" },
        Clock__c: { type: "time" },
        Account__c: { type: "reference", referenceTo: "Account" },
      },
      validationRules: [{ when: "Code__c = 'bad'", message: "No: not this code", field: "Code__c" }],
      duplicateRules: [{ fields: ["Notes__c", "Day__c"], action: "alert" }],
    },
    Line__c: {
      fields: {
        Ext__c: { type: "string", length: 40, externalId: true, unique: true },
        Account__c: { type: "reference", referenceTo: "Account", masterDetail: true },
      },
    },
  },
} satisfies LocalOrgOptions["setup"];

/** A local org for one test, and a connection to it whose pauses are short. */
export async function openOrg(env = {}, options: LocalOrgOptions = {}) {
  const local = await startLocalOrg({ setup, bulk: { queueMs: 0 }, ...options });
  onTestFinished(() => local.close());
  const org = connectOrg({ ...local.env, ...QUICK, ...env });
  const [item, line] = await org.describe(["Item__c", "Line__c"]);
  local.resetCalls();
  return { local, org, item: item!, line: line! };
}

export function newNotes(stored = new Map<string, string>()): Notes & { stored: Map<string, string> } {
  return {
    stored,
    get: async (name) => (stored.has(name) ? JSON.parse(stored.get(name)!) : undefined),
    put: async (name, value) => void stored.set(name, JSON.stringify(value)),
  };
}

export function jobOf(object, writes, more: Partial<WriteJob> = {}): WriteJob {
  return {
    object,
    writes,
    assignmentRules: false,
    allowDuplicates: false,
    notes: newNotes(),
    resumed: false,
    ...more,
  };
}

export const times = <T>(count: number, make: (n: number) => T): T[] =>
  Array.from({ length: count }, (_, n) => make(n));
export const create = (values, ...key: string[]) => ({ action: "create" as const, values, key });
export const upserts = (count: number) => times(count, (n) => create({ Ext__c: `K${n}` }, "Ext__c"));
export const keyedInserts = (count: number) => times(count, (n) => create({ Code__c: `K${n}` }, "Code__c"));
export const keylessInserts = (count: number) => times(count, (n) => create({ Code__c: `K${n}` }));

export function tally(results: { status: string }[]): Record<string, number> {
  const counts = {};
  for (const { status } of results) counts[status] = (counts[status] ?? 0) + 1;
  return counts;
}

export async function queryAll(org, soql: string, options?) {
  const records: any[] = [];
  for await (const page of org.query(soql, options)) records.push(...page);
  return records;
}
