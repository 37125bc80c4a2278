import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Contender, inProcess, onWorkers } from "./contenders.js";
import { type BenchOrg, withOrg } from "./org.js";
import { markdown, verdict } from "./table.js";

const ORG = `objects:
  Account: { fields: { Ext__c: { type: string, length: 40, externalId: true, unique: true } } }
`;
const integration = (missing: string): string => `steps:
  accounts:
    source: accounts.csv
    object: Account
    key: Ext__c
    fields: { Ext__c: Number, Name: Name, Type: { value: Customer } }
    ${missing}
`;
const DELETE = `missing: { action: delete, where: "Type = 'Customer'" }`;

/** The org is loaded once. Each measured run then has a source that has lost some more of its rows. */
export async function missing(records = 1_000_000): Promise<string[]> {
  const folder = await mkdtemp(join(tmpdir(), "loadstone-bench-missing-"));
  const writeRows = (count: number): Promise<void> => {
    const lines = Array.from({ length: count }, (_, n) => `A${n},Firm ${n}\n`);
    return writeFile(join(folder, "accounts.csv"), `Number,Name\n${lines.join("")}`);
  };
  const trials: [what: string, share: number, Contender][] = [
    ["In process", 0.95, inProcess("delete")],
    ["Two workers", 0.9, onWorkers("delete", 2)],
    ["In process, nearly all missing", 0.01, inProcess("purge")],
  ];
  const rows: (string | number)[][] = [];
  const verdicts: string[] = [];
  try {
    await writeFile(join(folder, "local-org.yaml"), ORG);
    await writeFile(join(folder, "load.yaml"), integration(""));
    await writeFile(join(folder, "delete.yaml"), integration(DELETE));
    await writeFile(join(folder, "purge.yaml"), integration(`${DELETE}\n    guard: { missing: 100% }`));
    await writeRows(records);
    await withOrg(folder, 0, async (org) => {
      await inProcess("load")(folder, org);
      let inOrg = records;
      for (const [what, share, contender] of trials) {
        const left = Math.round(records * share);
        await writeRows(left);
        await org.takeCalls();
        const { seconds, peakMb } = await contender(folder, org);
        const { total: calls } = await org.takeCalls();
        await verify(org, left);
        rows.push([what, inOrg, inOrg - left, seconds.toFixed(1), calls, peakMb.toFixed(0)]);
        verdicts.push(verdict(`${what}, MB:`, peakMb, "under", 400));
        inOrg = left;
      }
    });
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
  const header = ["Driver", "Records", "Deleted", "Seconds", "API calls", "Peak MB of any process"];
  return [markdown(header, rows), "", ...verdicts];
}

/** Throws unless the org holds exactly the source's rows. */
async function verify({ url }: BenchOrg, rows: number): Promise<void> {
  const text = await (await fetch(`${url}/local-org/records/Account?fields=Ext__c`)).text();
  const numbers = [...text.matchAll(/"Ext__c":"A(\d+)"/g)].map(([, digits]) => Number(digits));
  if (numbers.length !== rows || numbers.some((number) => number >= rows))
    throw new Error(`The org has ${numbers.length} records, which are not the source's ${rows}.`);
}
