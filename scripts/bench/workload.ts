import { once } from "node:events";
import { createWriteStream } from "node:fs";
import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { finished } from "node:stream/promises";

const SEED = 20310314;
const CITIES = ["Hamburg", "Lyon", "Porto", "Tromsø", "Graz", "Kraków", "Leeds", "Genova"];
const STAGES = ["Prospecting", "Qualification", "Negotiation/Review", "Closed Won"];

/** The same number for the same row on every machine, so the org can be checked without keeping the rows. */
function draw(row: number, salt: number, below: number): number {
  let mixed = Math.imul(row ^ SEED, 0x9e3779b1) + Math.imul(salt, 0x85ebca6b);
  mixed = Math.imul(mixed ^ (mixed >>> 16), 0x7feb352d);
  mixed = Math.imul(mixed ^ (mixed >>> 15), 0x846ca68b);
  return ((mixed ^ (mixed >>> 16)) >>> 0) % below;
}

export interface Table {
  object: string;
  rows: number;
  /** Headed by API names, which SFDMU needs. A child names its Account in `Account.Ext__c`. */
  row: (n: number) => Record<string, string | number>;
}

export const PARENT = "Account.Ext__c";

/** A fifth of the rows are Accounts, three fifths Contacts and a fifth Opportunities, with random parents. */
export function tablesOf(rows: number): Table[] {
  const accounts = rows / 5;
  return [
    {
      object: "Account",
      rows: accounts,
      row: (n) => ({
        Ext__c: `A${n}`,
        Name: `Company ${n}`,
        BillingCity: CITIES[draw(n, 1, 8)] ?? "",
        Phone: `+49 40 ${draw(n, 2, 1e7)}`,
        AnnualRevenue: draw(n, 3, 1e8),
      }),
    },
    {
      object: "Contact",
      rows: accounts * 3,
      row: (n) => ({
        Ext__c: `C${n}`,
        FirstName: `First${draw(n, 4, 500)}`,
        LastName: `Last${n}`,
        Email: `c${n}@example.com`,
        [PARENT]: `A${draw(n, 5, accounts)}`,
      }),
    },
    {
      object: "Opportunity",
      rows: accounts,
      row: (n) => ({
        ...{ Ext__c: `O${n}`, Name: `Order ${n}`, StageName: STAGES[draw(n, 6, 4)] ?? "" },
        CloseDate: new Date(Date.UTC(2031, 0, 1 + draw(n, 7, 700))).toISOString().slice(0, 10),
        ...{ Amount: draw(n, 8, 1e7) / 100, [PARENT]: `A${draw(n, 9, accounts)}` },
      }),
    },
  ];
}

export const columnsOf = (table: Table): string[] => Object.keys(table.row(0));

export async function writeWorkload(folder: string, rows: number): Promise<void> {
  await mkdir(folder, { recursive: true });
  const tables = tablesOf(rows);
  for (const table of tables) {
    const file = createWriteStream(join(folder, `${table.object}.csv`));
    file.write(`${columnsOf(table).join()}\n`);
    for (let n = 0; n < table.rows; n++)
      if (!file.write(`${Object.values(table.row(n)).join()}\n`)) await once(file, "drain");
    await finished(file.end());
  }

  const fields = { Ext__c: { type: "string", length: 20, externalId: true, unique: true } };
  const objects = Object.fromEntries(tables.map(({ object }) => [object, { fields }]));
  // JSON is YAML.
  await writeFile(join(folder, "local-org.yaml"), JSON.stringify({ objects }));
  for (const api of ["rest", "bulk", "auto"]) {
    const steps = tables.map((table) => {
      const mapped = columnsOf(table).map((name) =>
        name === PARENT ? ["AccountId", `VLOOKUP(Account, Id, Ext__c, ${PARENT})`] : [name, name],
      );
      return [
        table.object,
        {
          source: `${table.object}.csv`,
          object: table.object,
          key: "Ext__c",
          api,
          fields: Object.fromEntries(mapped) as object,
        },
      ];
    });
    await writeFile(
      join(folder, `${api}.yaml`),
      JSON.stringify({ steps: Object.fromEntries(steps) as object }),
    );
  }
  const extract = {
    source: { soql: "SELECT Ext__c, LastName, Email, Account.Name FROM Contact" },
    target: "contacts.jsonl",
    fields: { key: "Ext__c", name: "UPPER(LastName)", email: "Email", "account.name": "Account.Name" },
  };
  await writeFile(join(folder, "extract.yaml"), JSON.stringify({ steps: { extract } }));
}
