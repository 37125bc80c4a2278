import { ApiError, RecordError, SetupMistake } from "../errors.js";
import { keyOf, type Field } from "../schema/field.js";
import { compileCondition } from "../soql/query.js";
import type { Rule } from "./change.js";
import type { Store } from "./store.js";
import type { Table } from "./table.js";

/** The assignment, duplicate and validation rules that the setup gives an object. */
export function configuredRules(store: Store, table: Table): Rule[] {
  const { name, assignTo, duplicateRules = [], validationRules = [] } = table.object;
  const fieldAt = (field: string, ...path: PropertyKey[]): Field => {
    const found = table.field(field);
    if (!found) throw new SetupMistake(["objects", name, ...path], `${name} has no field ${field}.`);
    return found;
  };
  const rules = duplicateRules.map(({ fields, action }, place) =>
    duplicateRule(
      fields.map((field) => fieldAt(field, "duplicateRules", place)),
      action === "block",
    ),
  );
  if (assignTo !== undefined) {
    const field = fieldAt("OwnerId", "assignTo");
    rules.push((change, { assign }) => {
      const owner = assign ? assignee(store, table) : undefined;
      if (owner !== undefined) change.values.set(field, owner);
    });
  }
  validationRules.forEach(({ when, message, field }, place) => {
    const fields = field === undefined ? [] : [fieldAt(field, "validationRules", place).name];
    try {
      const isBroken = compileCondition(store, table, when);
      rules.push((change) => () => {
        if (isBroken(change.slot))
          throw new RecordError("FIELD_CUSTOM_VALIDATION_EXCEPTION", message, fields);
      });
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      const path = ["objects", name, "validationRules", place, "when"];
      throw new SetupMistake(path, `write a SOQL condition, such as Amount < 0. ${error.message}`);
    }
  });
  return rules;
}

/** The queue or user that an object's `assignTo` names. */
export function assignee(store: Store, table: Table): number | undefined {
  for (const object of table.field("OwnerId")!.referenceTo) {
    const owners = store.table(object)!;
    const [slot] = owners.find(
      owners.field("Username") ?? owners.field("Name")!,
      table.object.assignTo ?? null,
    );
    if (slot !== undefined) return owners.handle(slot);
  }
  return undefined;
}

function duplicateRule(fields: Field[], blocks: boolean): Rule {
  return (change, { allowDuplicates, direct }) => {
    if (direct || (allowDuplicates && !blocks) || !fields.some((field) => change.alters(field.name))) return;
    if (fields.some((field) => change.value(field) === null)) return;
    const { table } = change;
    const isTwin = (slot: number): boolean =>
      slot !== change.slot &&
      fields.every((field) => keyOf(field, table.get(slot, field)) === keyOf(field, change.value(field)));
    if (table.find(fields[0]!, change.value(fields[0]!)).some(isTwin)) {
      throw new RecordError("DUPLICATES_DETECTED", "Use one of these records?");
    }
  };
}
