import type { FieldCell, InboundStep } from "../../integration/mapping.js";
import type { FieldDescribe, ObjectDescribe } from "../../salesforce/describe.js";

const NEVER_LOCKED = ["User", "Group", "RecordType", "Pricebook2", "Profile", "UserRole"];

/** The reference, among those that are written, whose record Salesforce locks while it saves the child. */
export function lockingField(object: ObjectDescribe, written: FieldDescribe[]): FieldDescribe | undefined {
  const parents = written.filter(({ referenceTo }) =>
    referenceTo.some((name) => !NEVER_LOCKED.includes(name)),
  );
  return (
    parents.find(({ cascadeDelete }) => cascadeDelete) ??
    parents.find(({ name }) => name === "OpportunityId" || name === "AccountId") ??
    parents.find(({ referenceTo }) => !referenceTo.includes(object.name)) ??
    parents[0]
  );
}

export function lockingCell({ cells, object }: InboundStep): FieldCell | undefined {
  const written = cells.map(({ field }) => field);
  const locking = lockingField(object, written);
  return cells.find(({ field }) => field === locking);
}
