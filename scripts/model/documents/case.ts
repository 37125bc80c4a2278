// Random cases of three-level documents: an Account, its Contacts, and their Invoices.
import { seededRandom, shuffle } from "../../../src/local-org/random.js";
import { type ObjectName, OBJECTS, REFUSED_NOTE } from "../cases/objects.js";

export type StepName = "accounts" | "contacts" | "invoices";

export const STEPS: { name: StepName; object: ObjectName; link?: string; partOf?: StepName }[] = [
  { name: "accounts", object: "Account" },
  { name: "contacts", object: "Contact", link: "AccountId", partOf: "accounts" },
  { name: "invoices", object: "Invoice__c", link: "Contact__c", partOf: "contacts" },
];

/** `Account` names the row's document. */
export type Row = Record<"Key" | "Parent" | "Account" | "Note" | "Size", string>;
export type Rows = Record<StepName, Row[]>;

export interface DocumentCase {
  driver: "process" | "queue";
  key: "Ext__c" | "Code__c";
  link: "VLOOKUP" | "REF";
  /** What becomes of the contacts that a document no longer has. */
  missing?: "delete" | "update";
  batchSize: number;
  fileOrder: StepName[];
  /** Each is dry-run, run, and retried with the org no longer refusing. */
  loads: { rows: Rows; refusing: boolean }[];
}

export const BAD_SIZE = "many";
export const MARK = "gone";

export function documentCaseAt(seed: number, number: number): DocumentCase {
  const random = seededRandom(seed * 1_000_003 + number);
  const pick = <T>(...choices: T[]): T => choices[Math.floor(random() * choices.length)] as T;
  const link = pick<DocumentCase["link"]>("VLOOKUP", "VLOOKUP", "REF");

  /** None, one, or two with the same key. */
  function rowsOf(Key: string, Parent: string, Account: string, counts: number[]): Row[] {
    return Array.from({ length: pick(...counts) }, () => ({
      ...{ Key, Parent, Account },
      Note: random() < 0.05 ? REFUSED_NOTE : pick("x", "x", "x", "y", ""),
      Size: random() < 0.03 ? BAD_SIZE : pick("1", "1", "1", "2"),
    }));
  }
  function load(): Rows {
    const rows: Rows = { accounts: [], contacts: [], invoices: [] };
    for (const account of ["a", "b", "c", "d"].filter(() => random() < 0.8)) {
      rows.accounts.push(...rowsOf(account, "", account, link === "REF" ? [1, 1, 2] : [0, 1, 1, 1, 1, 2]));
      for (const contact of [1, 2, 3].map((place) => `${account}${place}`)) {
        const own = rowsOf(contact, account, account, [0, 0, 1, 1, 1, 2]);
        rows.contacts.push(...own);
        if (own.length > 0) rows.invoices.push(...rowsOf(`${contact}i`, contact, account, [0, 0, 1]));
      }
    }
    for (const { name } of STEPS) rows[name] = shuffle(rows[name], random);
    return rows;
  }
  return {
    driver: pick("process", "process", "queue"),
    key: pick("Ext__c", "Code__c"),
    link,
    missing: pick<DocumentCase["missing"]>(undefined, "delete", "delete", "update"),
    batchSize: pick(1, 5, 12, 2000),
    fileOrder: shuffle(
      STEPS.map(({ name }) => name),
      random,
    ),
    loads: Array.from({ length: pick(2, 3) }, () => ({ rows: load(), refusing: random() < 0.7 })),
  };
}

/** JSON is YAML. */
export function yamlOf({ key, link, missing, batchSize, fileOrder }: DocumentCase, name: string): string {
  function idOf(step: StepName, column: string): string {
    const object = STEPS.find((other) => other.name === step)?.object;
    return link === "REF" ? `REF(${step}, ${column})` : `VLOOKUP(${object}, Id, ${key}, ${column})`;
  }
  const steps: Record<string, object> = {};
  for (const step of fileOrder.flatMap((wanted) => STEPS.filter((other) => other.name === wanted))) {
    const { object, partOf } = step;
    const fields = { [key]: "Key", [OBJECTS[object].name]: "Key", Note__c: "Note", Size__c: "Size" };
    if (step.link !== undefined && partOf !== undefined) fields[step.link] = idOf(partOf, "Parent");
    if (step.name === "invoices") fields.Account__c = idOf("accounts", "Account");
    const set = missing === "update" ? { City__c: MARK } : undefined;
    steps[step.name] = {
      ...{ source: `${step.name}.csv`, object, key, partOf, batchSize, fields },
      ref: link === "REF" ? "Key" : undefined,
      missing:
        step.name === "contacts" && missing
          ? { action: missing, set, within: "AccountId", of: "accounts" }
          : undefined,
    };
  }
  return JSON.stringify({ name, steps }, null, 1);
}

export function csvOf(rows: Row[]): string {
  const columns = ["Key", "Parent", "Account", "Note", "Size"] as const;
  return [columns, ...rows.map((row) => columns.map((name) => row[name]))]
    .map((cells) => cells.join())
    .join("\n");
}
