import { type Data, fromData } from "../formula/index.js";
import { LoadstoneError } from "../problems/error.js";
import { didYouMean } from "../problems/suggest.js";
import { type FieldDescribe, isNumeric, type ObjectDescribe } from "../salesforce/describe.js";
import { type Conversion, converterFor, keyReaderFor } from "../salesforce/field-value.js";
import type { Binding } from "./bind-cells.js";
import { byName } from "./bind-lookups.js";
import { creates, type Step } from "./integration.js";
import type { Cell, FieldCell } from "./mapping.js";
import { findField } from "./names.js";

const NEEDS = {
  upsert: ["createable", "updateable"],
  insert: ["createable"],
  update: ["updateable"],
  delete: ["deletable"],
} as const;

/** Holds an inbound step's fields and key against its object. `cells` has one cell for each of its fields. */
export function bindInbound(
  step: Step,
  object: ObjectDescribe,
  cells: Cell[],
  conversion: Conversion,
  { mistakes, warnings }: Binding,
): { cells: FieldCell[]; key: FieldCell[] } {
  const report = (setting: string[], code: string, message: string, list = mistakes): void => {
    list.push({
      code,
      message,
      place: step.place(...setting),
      subject: [step.name, ...setting.slice(1)].join("."),
    });
  };

  const bound: FieldCell[] = [];
  const written = new Map<FieldCell, string>();
  for (const cell of cells) {
    const field = findField(object, cell.name);
    if (typeof field === "string") report(["fields", cell.name], "UNKNOWN_FIELD", field);
    else if (bound.some((other) => other.field === field))
      report(
        ["fields", cell.name],
        "FIELD_MAPPED_TWICE",
        `${field.name} is already mapped in this step. Keep one of the two.`,
      );
    else {
      const fieldCell = {
        ...cell,
        constant: constantFor(field, cell.constant),
        name: field.name,
        field,
        convert: converterFor(object, field, conversion),
      };
      bound.push(fieldCell);
      written.set(fieldCell, cell.name);
    }
  }

  const keyNames = step.key.length === 0 && bound.some(({ name }) => name === "Id") ? ["Id"] : step.key;
  const key = keyNames.flatMap((name) => {
    const field = findField(object, name);
    const cell = bound.find((candidate) => candidate.field === field);
    if (typeof field === "string") report(["key"], "UNKNOWN_FIELD", field);
    else if (cell === undefined)
      report(
        ["key"],
        "KEY_NOT_MAPPED",
        `The key ${field.name} is not among this step's fields${didYouMean(name, written.values())} Map it under fields.`,
      );
    else if (!field.filterable)
      report(
        ["key"],
        "FIELD_NOT_FILTERABLE",
        `Salesforce cannot search by ${field.name}, so it cannot be a key.`,
      );
    return cell ?? [];
  });
  if (keyNames.length === 0 && step.operation !== "insert")
    report(
      [],
      "KEY_NEEDED",
      `To ${step.operation}, a step needs a key: the mapped field that identifies a record. To create a record for every row, write operation: insert.`,
    );
  if (NEEDS[step.operation].some((right) => !object[right]))
    report(
      ["object"],
      "OBJECT_NOT_WRITABLE",
      `The integration user may not ${step.operation} ${object.name} records. Grant that, or choose another operation.`,
    );

  for (const cell of bound) {
    const problem = accessProblem(step, cell, key) ?? valueProblem(cell, conversion);
    if (problem !== undefined) report(["fields", written.get(cell) ?? ""], ...problem);
  }

  for (const cell of key.filter(({ field }) => isNumeric(field))) cell.convert = unrounded(cell, conversion);

  const doubt = creates(step) && key[0]?.name === "Id" ? ownLookupDoubt(object, key[0], bound) : undefined;
  if (doubt !== undefined)
    report(["fields", written.get(key[0] as FieldCell) ?? ""], "KEY_CONFLICT", doubt, warnings);
  const unmapped = object.fields.filter(
    (field) => isRequired(field) && !bound.some((cell) => cell.field === field),
  );
  if (creates(step) && unmapped.length > 0 && bound.length === cells.length) {
    const message = `New ${object.name} records need ${unmapped.map(({ name }) => name).join(", ")}. Unless the org fills that in, rows that create a record will fail.`;
    report(["fields"], "REQUIRED_FIELD_NOT_MAPPED", message, warnings);
  }
  return { cells: bound, key: [...new Set(key)].sort(byName) };
}

/** 1.250 in the YAML is a number whatever the source's decimalSeparator, and keeps its zero in a text field. */
function constantFor(field: FieldDescribe, constant: Data): Data {
  const isNumber = typeof constant === "object" && constant !== null && "$number" in constant;
  return isNumber && !isNumeric(field) ? (constant.$number ?? null) : constant;
}

/** Rounding would make 100.1 and 100.2 one record. */
function unrounded({ name, field, convert }: FieldCell, conversion: Conversion): FieldCell["convert"] {
  const exact = keyReaderFor(field, conversion);
  return (value) => {
    const converted = convert(value);
    if (converted === null || exact(value) === converted) return converted;
    throw new LoadstoneError(
      "KEY_ROUNDED",
      `The key ${name} would be rounded to ${String(converted)}, which may be another record's. Give the field more decimal places, or use a text field.`,
    );
  };
}

/** With `key: Id`, a lookup finds the row's own record. It has to find a record that the row creates, too. */
function ownLookupDoubt(object: ObjectDescribe, id: FieldCell, cells: FieldCell[]): string | undefined {
  const indexes = new Set(
    [...id.lookups.values()].map(({ index }) => index).filter((index) => index.object === object),
  );
  const unmapped = [...indexes]
    .flatMap(({ keyFields }) => keyFields)
    .filter((key) => key.createable && !cells.some(({ field }) => field === key));
  if (unmapped.length > 0)
    return `Id is looked up by ${unmapped.map(({ name }) => name).join(", ")}, which this step does not write. A record that it creates will not be found next time, and will be created again.`;
  return undefined;
}

export function isRequired(field: FieldDescribe): boolean {
  return field.createable && !field.nillable && !field.defaultedOnCreate && field.type !== "boolean";
}

function accessProblem({ operation }: Step, cell: FieldCell, key: FieldCell[]): [string, string] | undefined {
  const { name, createable, updateable } = cell.field;
  if (name === "Id") {
    if (key.length === 0 || (key.length === 1 && key[0] === cell)) return undefined;
    return [
      "KEY_CONFLICT",
      "Id is mapped, but the key is another field, and the two could name different records. Remove Id, or write key: Id.",
    ];
  }
  if (operation === "delete" || (operation === "update" && key.includes(cell))) return undefined;
  if (
    operation === "update"
      ? updateable
      : createable || (operation === "upsert" && updateable && !key.includes(cell))
  )
    return undefined;
  let why = "is read-only for the integration user";
  if (createable) why = "can be set only when a record is created";
  else if (updateable) why = "cannot be set when a record is created";
  return ["FIELD_NOT_WRITABLE", `${name} ${why}. Remove it from the step, or grant access to it.`];
}

/** Mistakes that every row would meet. */
function valueProblem(cell: FieldCell, conversion: Conversion): [string, string] | undefined {
  if (cell.formula === undefined) {
    try {
      cell.convert(fromData(cell.constant, conversion));
    } catch (error) {
      if (error instanceof LoadstoneError) return [error.code, error.message];
      throw error;
    }
  }
  const { referenceTo } = cell.field;
  for (const [{ span }, { index, returns }] of cell.lookups) {
    const isWholeFormula = span.start === 0 && span.end === cell.formula?.text.length;
    if (isWholeFormula && returns === 0 && referenceTo.length > 0 && !referenceTo.includes(index.object.name))
      return [
        "WRONG_OBJECT",
        `${cell.name} takes the Id of ${referenceTo.join(" or ")}, but this looks up the Id of ${index.object.name}.`,
      ];
  }
  return undefined;
}
