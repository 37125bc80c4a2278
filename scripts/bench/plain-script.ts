/** What an engineer would write in an afternoon: read each file whole, and upsert it in slices of 200. */
import { readFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
import jsforce from "jsforce";

const connection = new jsforce.Connection({
  instanceUrl: process.env.SF_INSTANCE_URL,
  accessToken: process.env.SF_ACCESS_TOKEN,
  version: "62.0",
});
// On these versions of Node, jsforce never finishes reading a chunked answer on a connection that is kept alive.
const hangs = /^(?:22\.23\.0|24\.17\.\d+)$/.test(process.versions.node);
const headers = { connection: hangs ? "close" : "keep-alive" };
const accountIds = new Map<string | undefined, string>();

for (const object of ["Account", "Contact", "Opportunity"]) {
  const rows = parse<Record<string, string>>(readFileSync(`${object}.csv`), { columns: true });
  for (let at = 0; at < rows.length; at += 200) {
    const slice = rows.slice(at, at + 200);
    const records = slice.map(({ "Account.Ext__c": parent, AnnualRevenue, Amount, ...fields }) => ({
      ...fields,
      ...(AnnualRevenue && { AnnualRevenue: Number(AnnualRevenue) }),
      ...(Amount && { Amount: Number(Amount) }),
      ...(parent && { AccountId: accountIds.get(parent) }),
    }));
    const results = await connection.sobject(object).upsert(records, "Ext__c", { headers });
    results.forEach((result, place) => {
      if (!result.success) throw new Error(JSON.stringify(result.errors));
      if (object === "Account") accountIds.set(slice[place]?.Ext__c, result.id);
    });
  }
}
