import { type Fields, type Scope, toText } from "../../src/formula/index.js";

/** A scope over a few records in memory. Its one plugin finds an Account by the row's debtor number. */
export function scopeOver(org: Record<string, Record<string, string>[]>, data: Fields): Scope {
  const field = (record: Record<string, string>, name: string) =>
    Object.entries(record).find(([key]) => key.toLowerCase() === name.toLowerCase())?.[1] ?? null;
  return {
    data,
    lookup: ({ object, returns, keys }, values) => {
      const found = org[object.name]?.find((record) =>
        keys.every(({ name }, index) => field(record, name) === toText(values[index])),
      );
      return found ? field(found, returns.name === `${object.name}ID` ? "Id" : returns.name) : null;
    },
    file: (path) => (path === "files/hello.txt" ? btoa("hello") : ""),
    plugin: () => org.Account?.find((account) => account.ERP_DEBTOR_ID__c === data.erp_debtor_id)?.Id,
  };
}
