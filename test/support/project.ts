import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import { localHost, retryInProcess, runInProcess, undoInProcess } from "../../src/engine/in-process.js";
import { createLog } from "../../src/engine/log.js";
import { loadIntegration } from "../../src/integration/integration.js";
import { startLocalOrg } from "../../src/local-org/index.js";

const externalId = { type: "string", length: 40, externalId: true, unique: true };

/** The custom fields that most tests need. */
export const USUAL_ORG = {
  objects: {
    Account: {
      fields: { Ext__c: externalId, Main_Contact__c: { type: "reference", referenceTo: "Contact" } },
    },
    Contact: { fields: { Ext__c: externalId } },
    Opportunity: { fields: { Ext__c: externalId } },
    Product2: { fields: { Ext__c: externalId } },
    OpportunityLineItem: { fields: { Ext__c: externalId } },
  },
};

/** Keeps the connector's pauses short. */
export const QUICK = {
  SF_RETRY_SECONDS: "5",
  SF_SETTLE_SECONDS: "0.05",
  SF_PAUSE_SECONDS: "0.1",
  LOADSTONE_LOG_LEVEL: "silent",
};

/** A folder of files and a local org of its own, both gone when the test ends. */
export async function project(files, orgOptions: any = {}) {
  const folder = mkdtempSync(join(tmpdir(), "loadstone-test-"));
  const org = await startLocalOrg({ setup: USUAL_ORG, ...orgOptions });
  onTestFinished(async () => {
    await org.close();
    rmSync(folder, { recursive: true, force: true });
  });
  const path = (name) => join(folder, name);
  function write(more) {
    for (const [name, content] of Object.entries<any>(more)) {
      mkdirSync(dirname(path(name)), { recursive: true });
      writeFileSync(path(name), content);
    }
  }
  write(files);

  const env: Record<string, string> = { ...org.env, ...QUICK, LOADSTONE_HOME: path(".loadstone") };
  const host = () => localHost(env, createLog(env, "silent"));
  const integration = () => loadIntegration(path("integration.yaml"), env);
  return {
    ...{ folder, org, env, path, write, host, integration },
    run: async (options = {}) => runInProcess(host(), await integration(), options),
    retry: (run, options = {}) => retryInProcess(host(), run.id, options),
    undo: (run, options = {}) => undoInProcess(host(), run.id, options),
    outcomes: (run, step) => outcomesOf(host().ledger, run, step),
  };
}

/** A step's outcomes in source order. */
export async function outcomesOf(ledger, run, name) {
  const all: any[] = [];
  for await (const batch of ledger.outcomes(
    run.id,
    run.steps.find((step) => step.name === name),
  ))
    all.push(...batch);
  return all.sort((a, b) => a.number - b.number);
}

/** The outcomes that each step has any of, as in { accounts: { created: 2 } }. */
export function countsOf(run) {
  if (run.error) throw new Error(`${run.error.code}: ${run.error.message}`);
  const names = [
    "created",
    "updated",
    "unchanged",
    "deleted",
    "sent",
    "skipped",
    "merged",
    "failed",
    "unknown",
  ];
  return Object.fromEntries(
    run.steps.map((step) => [
      step.name,
      Object.fromEntries(names.filter((name) => step[name] > 0).map((name) => [name, step[name]])),
    ]),
  );
}

export const csv = (header, count, line) =>
  [header, ...Array.from({ length: count }, (_, n) => line(n))].join("\n");
