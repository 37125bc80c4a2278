import type { FieldCell, InboundStep } from "../../integration/mapping.js";

const NEVER_LOCKED = ["User", "Group", "RecordType", "Pricebook2", "Profile", "UserRole"];

/** The reference whose record Salesforce locks while it saves a row of this step. */
export function lockingCell({ cells, object }: InboundStep): FieldCell | undefined {
  const parents = cells.filter(({ field }) => field.referenceTo.some((name) => !NEVER_LOCKED.includes(name)));
  return (
    parents.find(({ field }) => field.cascadeDelete) ??
    parents.find(({ name }) => name === "OpportunityId" || name === "AccountId") ??
    parents.find(({ field }) => !field.referenceTo.includes(object.name)) ??
    parents[0]
  );
}
