import { get, type IncomingMessage } from "node:http";
import { createInterface } from "node:readline";

import type { Calls } from "../../src/local-org/index.js";
import { LOADSTONE, startNode } from "./process.js";
import { columnsOf, PARENT, tablesOf } from "./workload.js";

export interface BenchOrg {
  url: string;
  env: Record<string, string>;
  /** The calls since this was last asked. */
  takeCalls(): Promise<Calls>;
  token(): Promise<string>;
  /** Throws unless the org holds exactly the workload: every row once, with every value and its parent. */
  verify(rows: number): Promise<void>;
}

/** Runs `work` against a new local org in a process of its own. */
export async function withOrg<T>(
  folder: string,
  latencyMs: number,
  work: (org: BenchOrg) => Promise<T>,
): Promise<T> {
  const started = startNode([LOADSTONE, "local-org", folder, "--latency", String(latencyMs)], folder, {});
  const printed = await started.saw("SF_CLIENT_SECRET=");
  const env = Object.fromEntries(
    [...printed.matchAll(/^(\w+)=(.*)$/gm)].map(([, name = "", value = ""]) => [name, value]),
  );
  const url = env.SF_LOGIN_URL ?? "";
  const control = (method: string, path: string): Promise<Response> =>
    fetch(`${url}/local-org/${path}`, { method });
  try {
    return await work({
      ...{ url, env },
      verify: (rows) => verify(url, rows),
      token: async () =>
        ((await (await control("POST", "tokens")).json()) as { accessToken: string }).accessToken,
      async takeCalls() {
        const calls = (await (await control("GET", "calls")).json()) as Calls;
        await control("DELETE", "calls");
        return calls;
      },
    });
  } finally {
    await started.stop();
  }
}

async function verify(url: string, rows: number): Promise<void> {
  const accounts = new Map<unknown, unknown>();
  for (const table of tablesOf(rows)) {
    const fields = ["Id", ...columnsOf(table).map((name) => (name === PARENT ? "AccountId" : name))];
    const response = await new Promise<IncomingMessage>((resolve, reject) =>
      get(`${url}/local-org/records/${table.object}?fields=${fields.join()}`, resolve).on("error", reject),
    );
    let count = 0;
    for await (const line of createInterface(response)) {
      const record = JSON.parse(line) as Record<string, unknown>;
      if (table.object === "Account") accounts.set(record.Id, record.Ext__c);
      else record[PARENT] = accounts.get(record.AccountId);
      const n = Number(String(record.Ext__c).slice(1));
      const wrong = Object.entries(table.row(n)).find(([name, value]) => record[name] !== value);
      if (wrong !== undefined || n >= table.rows)
        throw new Error(`${table.object} ${line} should have ${wrong?.join(" = ")}`);
      count++;
    }
    // The key is unique in the org, so the right count means that no row is missing.
    if (count !== table.rows)
      throw new Error(`The org has ${count} ${table.object} records, not ${table.rows}.`);
  }
}
