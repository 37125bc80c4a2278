// What partOf means, from the manual: each document is tried on a copy of the org, which is kept or dropped.
import { isDeepStrictEqual } from "node:util";
import { OBJECTS, REFUSED_NOTE } from "../cases/objects.js";
import { BAD_SIZE, type DocumentCase, MARK, type Row, type Rows, STEPS } from "./case.js";

/** Records by key. A link holds the key of its record, and a blank field is left out. */
export type State = Record<string, Record<string, string>>;

export interface Setting extends Pick<DocumentCase, "key" | "missing"> {
  refusing: boolean;
  isRetry: boolean;
}

export function loadDocuments(
  before: State,
  rows: Rows,
  setting: Setting,
): { state: State; outcomes: Map<Row, string> } {
  let state = before;
  const outcomes = new Map<Row, string>();
  const all = Object.values(rows).flat();
  for (const account of new Set(all.map(({ Account }) => Account))) {
    const saved = saveDocument(state, account, rows, setting, outcomes);
    if (saved !== undefined) state = saved;
    else for (const row of all.filter(({ Account }) => Account === account)) outcomes.set(row, "failed");
  }
  return { state, outcomes };
}

function saveDocument(
  before: State,
  account: string,
  rows: Rows,
  setting: Setting,
  outcomes: Map<Row, string>,
): State | undefined {
  const state = structuredClone(before);
  const written = new Set<string>();
  for (const { name, object, link } of STEPS) {
    const own = rows[name].filter(({ Account }) => Account === account);
    for (const row of own) {
      if (row.Size === BAD_SIZE || (link !== undefined && !(row.Parent in state))) return undefined;
      const record = (state[row.Key] ??= {});
      Object.assign(record, { [setting.key]: row.Key, [OBJECTS[object].name]: row.Key, Size__c: row.Size });
      if (row.Note !== "") record.Note__c = row.Note;
      if (link !== undefined) record[link] = row.Parent;
      if (name === "invoices") record.Account__c = account;

      if (own.findLast(({ Key }) => Key === row.Key) !== row) outcomes.set(row, "merged");
      else if (isDeepStrictEqual(record, before[row.Key])) outcomes.set(row, "unchanged");
      else {
        outcomes.set(row, row.Key in before ? "updated" : "created");
        written.add(row.Key);
      }
    }
  }
  const missing = missingContacts(state, account, rows, setting);
  if (setting.refusing && [...written, ...missing].some((key) => state[key]?.Note__c === REFUSED_NOTE))
    return undefined;
  for (const key of missing)
    if (setting.missing === "update") state[key] = { ...state[key], City__c: MARK };
    else {
      delete state[key];
      for (const record of Object.values(state)) if (record.Contact__c === key) delete record.Contact__c;
    }
  return state;
}

function missingContacts(state: State, account: string, rows: Rows, { missing, isRetry }: Setting): string[] {
  if (missing === undefined || (isRetry && !rows.accounts.some(({ Key }) => Key === account))) return [];
  return Object.entries(state)
    .filter(([key, { AccountId }]) => AccountId === account && !rows.contacts.some(({ Key }) => Key === key))
    .filter(([, { City__c }]) => City__c !== MARK)
    .map(([key]) => key);
}
