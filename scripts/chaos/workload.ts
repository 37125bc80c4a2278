import type { Setup } from "../../src/local-org/index.js";
import { type Random, shuffle } from "../../src/local-org/random.js";
import { documentSteps, makeDocuments, WRITTEN_AS_DOCUMENTS } from "./documents.js";

export type Api = "rest" | "bulk";

export interface Workload {
  files: Record<string, string>;
  setup: Setup;
  /** By step. */
  rows: Record<string, number>;
  /** By step: the records that `missing` has to find. As many again stand just outside its scope. */
  lost: Record<string, number>;
}

/** The keys of those records, and of no others, start with this. */
export const LOST = "lost";

/** For each step: its object, the field that names a record, and the other fields that it writes. */
export const WRITTEN = {
  accounts: {
    object: "Account",
    key: "Ext__c",
    fields: ["Name", "AnnualRevenue", "ParentId", "Main_Contact__c"],
  },
  contacts: {
    object: "Contact",
    key: "Ext__c",
    fields: ["LastName", "Email", "Title", "AccountId", "ReportsToId"],
  },
  deals: { object: "Opportunity", key: "Name", fields: ["Amount", "StageName", "CloseDate", "AccountId"] },
  ...WRITTEN_AS_DOCUMENTS,
};

const integration = (api: Api, batchSize: number): string => `name: chaos
guard: { missing: 50% }
steps:
  deals: # Name is a plain field, so a create is an insert, and sending it twice would show
    { source: deals.csv, object: Opportunity, key: Name, api: ${api}, batchSize: ${batchSize}, fields: {
      Name: Deal, Amount: Amount, StageName: { value: Prospecting }, CloseDate: { value: 2031-03-14 },
      AccountId: "REF(accounts, Account)" },
      missing: { action: update, set: { StageName: Closed Lost }, where: "Amount != 2" } }
  contacts:
    { source: contacts.csv, object: Contact, key: Ext__c, api: ${api}, batchSize: ${batchSize}, fields: {
      Ext__c: Contact, LastName: Surname, Email: LOWER(Email), Title: Title,
      AccountId: "VLOOKUP(Account, Id, Ext__c, Account)", ReportsToId: "REF(contacts, Boss)" },
      ref: Contact, missing: { action: delete, where: "LastName != 'Kept'" } }
  accounts: # refers to itself, and forms a cycle with contacts
    { source: accounts.csv, object: Account, key: Ext__c, api: ${api}, batchSize: ${batchSize}, fields: {
      Ext__c: Account, Name: Name, AnnualRevenue: Revenue,
      ParentId: "VLOOKUP(Account, Id, Ext__c, Parent)", Main_Contact__c: "VLOOKUP(Contact, Id, Ext__c, Main)" },
      ref: Account }${documentSteps(batchSize)}`;

/**
 * Rows in random order. One in twenty repeats a key, one in ten has a record already (half of them
 * unchanged), and about one in thirty is bad: in its own values, its parent, or the org's eyes.
 */
export function makeWorkload(total: number, api: Api, random: Random): Workload {
  const documents = makeDocuments(total * 0.2, LOST, random);
  const [accounts, contacts] = [Math.round(total * 0.2), Math.round(total * 0.3)];
  const rows = { accounts, contacts, deals: Math.round(total * 0.3), ...documents.rows };
  const below = (bound: number): number => Math.floor(random() * bound);
  const distinct = (count: number): number => Math.ceil(count * 0.95);
  const sometimes = (share: number, odd: string, usual: string): string => (random() < share ? odd : usual);
  const someAccount = (): string => sometimes(0.005, "A-none", `A${below(distinct(accounts))}`);

  /** `same` rows say exactly what the org has. */
  function table(
    header: string,
    count: number,
    line: (key: number, same: boolean, n: number) => unknown[],
  ): string {
    const lines = Array.from({ length: count }, (_, n) =>
      line(n < distinct(count) ? n : below(distinct(count)), n % 20 === 0 && n < distinct(count), n).join(),
    );
    return [header, ...shuffle(lines, random)].join("\n");
  }
  const existing = <T>(count: number, record: (key: number) => T): T[] =>
    Array.from({ length: Math.floor(distinct(count) / 10) }, (_, n) => record(n * 10));
  /** Records that no row names. */
  const strays = <T>(count: number, record: (n: number) => T): T[] =>
    Array.from({ length: Math.ceil(count / 50) }, (_, n) => record(n));
  const deal = (Name: string, Amount: number): Record<string, string | number> => ({
    Name,
    Amount,
    StageName: "Prospecting",
    CloseDate: "2031-03-14",
  });

  const files = {
    ...documents.files,
    "integration.yaml": integration(api, Math.min(Math.max(Math.round(total / 25), 50), 1000)),
    "accounts.csv": table("Account,Name,Revenue,Parent,Main", accounts, (key, same, n) =>
      same
        ? [`A${key}`, "Old", 1, "", ""]
        : [
            ...[`A${key}`, `Firm ${n}`, sometimes(0.005, "-1", `${n}`)],
            // Parents have lower numbers, which makes a tree of a few levels.
            sometimes(key > 20 ? 0.3 : 0, `A${below(key / 8)}`, ""),
            sometimes(0.1, `C${below(distinct(contacts))}`, ""),
          ],
    ),
    "contacts.csv": table("Contact,Surname,Email,Title,Account,Boss", contacts, (key, same, n) =>
      same
        ? [`C${key}`, "Old", "", "", "", ""]
        : [
            `C${key}`,
            `Quill ${n}`,
            sometimes(0.01, "no-address", `Q${n}@example.com`),
            sometimes(0.5, "", `T${n}`),
            someAccount(),
            sometimes(key > 20 ? 0.05 : 0, `C${below(20)}`, ""),
          ],
    ),
    "deals.csv": table("Deal,Amount,Account", rows.deals, (key, same, n) =>
      same ? [`D${key}`, 1, ""] : [`D${key}`, sometimes(0.01, "-1", `${n}.25`), someAccount()],
    ),
  };

  const Ext__c = { type: "string", length: 40, externalId: true, unique: true } as const;
  const notNegative = (field: string): { when: string; message: string; field: string }[] => [
    { when: `${field} < 0`, message: "It cannot be negative", field },
  ];
  const setup: Setup = {
    objects: {
      ...documents.objects,
      Account: {
        fields: { Ext__c, Main_Contact__c: { type: "reference", referenceTo: "Contact" } },
        validationRules: notNegative("AnnualRevenue"),
      },
      Contact: { fields: { Ext__c } },
      Opportunity: { validationRules: notNegative("Amount") },
    },
    records: {
      ...documents.records,
      Account: existing(accounts, (key) => ({ Ext__c: `A${key}`, Name: "Old", AnnualRevenue: 1 })),
      Contact: [
        ...existing(contacts, (key) => ({ Ext__c: `C${key}`, LastName: "Old" })),
        ...strays(contacts, (n) => ({ Ext__c: `${LOST}${n}`, LastName: "Old" })),
        ...strays(contacts, (n) => ({ Ext__c: `kept${n}`, LastName: "Kept" })),
        ...strays(contacts, () => ({ LastName: "By hand" })),
      ],
      Opportunity: [
        ...existing(rows.deals, (key) => deal(`D${key}`, 1)),
        ...strays(rows.deals, (n) => deal(`${LOST}${n}`, 1)),
        ...strays(rows.deals, (n) => deal(`kept${n}`, 2)),
      ],
    },
  };
  return {
    files,
    setup,
    rows,
    lost: { ...documents.lost, contacts: Math.ceil(contacts / 50), deals: Math.ceil(rows.deals / 50) },
  };
}
