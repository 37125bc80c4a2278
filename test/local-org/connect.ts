import { Connection } from "jsforce";
import { onTestFinished } from "vitest";
import { startLocalOrg, type LocalOrgOptions, type Setup } from "../../src/local-org/index.js";

export const ROOT = "/services/data/v62.0";

const key = { type: "string", length: 40, externalId: true, unique: true } as const;

export const SETUP: Setup = {
  objects: {
    Account: {
      recordTypes: ["Partner", { name: "Old Style", available: false }],
      fields: {
        Ext__c: key,
        Loose__c: { type: "string", externalId: true },
        Exact__c: { ...key, caseSensitive: true },
        Big__c: { type: "double", precision: 18, scale: 2 },
        Seen__c: { type: "datetime" },
        Opens__c: { type: "time" },
        Active__c: { type: "boolean" },
        Tier__c: { type: "picklist", restricted: true, values: ["Gold", { value: "S", label: "Silver" }] },
        Colours__c: { type: "multipicklist", values: ["Red", "Teal", "Grey"] },
        Main_Contact__c: { type: "reference", referenceTo: "Contact" },
      },
    },
    Contact: { fields: { Ext__c: key } },
    Invoice__c: {
      fields: {
        Account__c: { type: "reference", referenceTo: "Account", masterDetail: true },
        Number__c: { type: "string", autoNumber: "INV-{000}" },
      },
    },
  },
};

/**
 * jsforce with its own HTTP client, which on Node 22.23.0 never finishes reading a chunked answer on a connection
 * that is kept alive. So it closes each one. It has no setting for a header on every request.
 */
export function plainJsforce(config) {
  const conn = new Connection(config);
  for (const transport of [conn._transport, (conn.oauth2 as any)._transport]) {
    const httpRequest = transport.httpRequest.bind(transport);
    transport.httpRequest = (request, options) =>
      httpRequest({ ...request, headers: { ...request.headers, connection: "close" } }, options);
  }
  return conn;
}

/** An org that lives for one test, with a plain jsforce connection and a raw way in. */
export async function connect(options: LocalOrgOptions = {}) {
  const org = await startLocalOrg({ setup: SETUP, bulk: { queueMs: 0 }, ...options });
  onTestFinished(() => org.close());
  const accessToken = org.issueToken();
  const conn = plainJsforce({ instanceUrl: org.url, accessToken, version: "62.0" });

  const send = (method: string, path: string, body?: unknown, init: RequestInit = {}) =>
    fetch(org.url + (path.startsWith("/services") ? path : ROOT + path), {
      ...init,
      method,
      headers: {
        authorization: `Bearer ${accessToken}`,
        "content-type": "application/json",
        ...init.headers,
      },
      body: typeof body === "string" ? body : JSON.stringify(body),
    });
  async function api(...request: Parameters<typeof send>) {
    const response = await send(...request);
    const text = await response.text();
    const isJson = response.headers.get("content-type")?.includes("json");
    return {
      status: response.status,
      headers: response.headers,
      text,
      body: isJson ? JSON.parse(text) : undefined,
    };
  }
  const query = (soql: string) => api("GET", `/query?q=${encodeURIComponent(soql)}`);
  /** Writes through Collections, and gives "ok" or the status code for each record. */
  async function write(method: string, type: string, records: object[], path = "", headers = {}) {
    const sent = { records: records.map((record) => ({ attributes: { type }, ...record })) };
    const { body, status } = await api(method, `/composite/sobjects${path}`, sent, { headers });
    return status === 200
      ? body.map((result: any) => result.errors[0]?.statusCode ?? "ok")
      : `${status} ${body[0].errorCode}`;
  }
  return { org, conn, send, api, query, write };
}

export function accounts(count: number) {
  return Array.from({ length: count }, (_, place) => ({ Name: `Account ${place}`, Ext__c: `A${place}` }));
}
