import { RecordError } from "../errors.js";
import type { Cell, Field } from "../schema/field.js";
import type { Afterwards, Change } from "./change.js";
import { missingFields } from "./field-rules.js";

const NAME_PARTS = ["FirstName", "LastName", "Salutation"];
const BUSINESS_ONLY = ["Name", "ParentId"];

/** The name on Contact of a field that only a person account has. */
function contactFieldName({ name }: Field): string | undefined {
  if (NAME_PARTS.includes(name)) return name;
  if (name.endsWith("__pc")) return name.replace(/pc$/, "c");
  return /^Person(?!ContactId)([A-Z][A-Za-z]+)$/.exec(name)?.[1];
}

/** An account is a person or a business by its record type. A person also has a Contact, which mirrors it. */
export function personAccount(change: Change): Afterwards {
  if (!change.table.column("IsPersonAccount")) return;
  const { store } = change;
  if (change.isNew && change.get("RecordTypeId") === null && change.get("LastName") !== null)
    change.set("RecordTypeId", store.where("RecordType", "IsPersonType", true)[0]!);
  const type = change.get("RecordTypeId");
  const isPerson = type !== null && store.read(type, "IsPersonType") === true;
  if (!change.isNew && isPerson !== change.old("IsPersonAccount")) changeKind(change, isPerson);

  refuseFields(
    change.sent.filter((field) => (isPerson ? BUSINESS_ONLY.includes(field.name) : contactFieldName(field))),
    `They cannot be set on a ${isPerson ? "person" : "business"} account.`,
  );
  const required = isPerson ? "LastName" : "Name";
  if (change.get(required) === null) throw missingFields([required]);
  change.set("IsPersonAccount", isPerson);
  if (isPerson)
    change.set("Name", [change.get("FirstName"), change.get("LastName")].filter(Boolean).join(" "));
  return () => mirror(change, isPerson);
}

function refuseFields(fields: Field[], reason: string): void {
  if (fields.length === 0) return;
  const names = fields.map(({ name }) => name);
  const message = `Unable to create/update fields: ${names.join(", ")}. ${reason}`;
  throw new RecordError("INVALID_FIELD_FOR_INSERT_UPDATE", message, names);
}

function changeKind(change: Change, isPerson: boolean): void {
  refuseFields(
    change.sent.filter(({ name }) => name !== "RecordTypeId"),
    "A change between business and person account allows no other field.",
  );
  if (isPerson) change.set("LastName", change.get("Name"));
  else for (const name of NAME_PARTS) change.set(name, null);
}

function mirror({ store, table, slot, values }: Change, isPerson: boolean): void {
  const contact = table.read(slot, "PersonContactId");
  if (!isPerson) {
    if (contact === null) return;
    store.touchAt(contact, { IsPersonAccount: false });
    store.touch(table, slot, { PersonContactId: null });
    return;
  }
  const mirrored: Record<string, Cell> = {
    Name: table.read(slot, "Name"),
    AccountId: table.handle(slot),
    IsPersonAccount: true,
  };
  for (const [field, cell] of values) {
    const name = contactFieldName(field);
    if (name && store.table("Contact")!.column(name)) mirrored[name] = cell;
  }
  if (contact === null) store.touch(table, slot, { PersonContactId: store.add("Contact", mirrored) });
  else store.touchAt(contact, mirrored);
}
