import { type Data, fromData } from "../formula/index.js";
import { LoadstoneError } from "../problems/error.js";
import { didYouMean } from "../problems/suggest.js";
import { type FieldDescribe, fieldNamed, isNumeric, type ObjectDescribe } from "../salesforce/describe.js";
import { converterFor, keyReaderFor } from "../salesforce/field-value.js";
import type { Evidence } from "../sources/evidence.js";
import { fieldProblem, objectProblem } from "./access.js";
import type { Binding } from "./bind-cells.js";
import { bindCompanions } from "./bind-companions.js";
import { byName } from "./bind-lookups.js";
import { columnDoubts, damagedColumns } from "./column-doubts.js";
import { creates, type Step } from "./integration.js";
import type { Cell, FieldCell, InboundStep } from "./mapping.js";
import type { Fault, Mistake } from "./mistake.js";
import { findField } from "./names.js";
import { parentKeyNamed } from "./parent-key.js";

/** `setting` is the path to the mistake within its step. */
type Report = (setting: string[], code: string, message: string) => void;

/** The bound cells, each with its target as the file spells it. */
type WrittenNames = Map<FieldCell, string>;

/** Holds an inbound step's fields and key against its object. `cells` has one cell for each of its fields. */
export function bindInbound(
  step: Step,
  object: ObjectDescribe,
  cells: Cell[],
  { mistakes, warnings, metadata }: Binding,
): Pick<InboundStep, "cells" | "key" | "hasPersonAccounts"> {
  const report = reporter(step, mistakes);
  const warn = reporter(step, warnings);
  const evidence = metadata.sources[step.index]?.evidence ?? {};
  const writtenNames = bindFields(object, cells, report);
  const bound = [...writtenNames.keys()];
  const key = bindKey(step, object, writtenNames, report);
  const refusal = objectProblem(step, object);
  if (refusal !== undefined) report(["object"], "OBJECT_NOT_WRITABLE", refusal);

  for (const [cell, target] of writtenNames) {
    // If the object cannot be written, neither can its fields, and that is not worth saying for each.
    const problem = (refusal === undefined ? fieldProblem(step, cell, key) : undefined) ?? valueProblem(cell);
    if (problem !== undefined) report(["fields", target], problem.code, problem.message);
    if (cell.formula === undefined) continue;
    for (const { code, message } of columnDoubts(evidence, cell.formula, cell.field))
      warn(["fields", target], code, message);
  }
  bindCompanions(object, bound, evidence);
  guardKeys(bound, key, evidence);

  const doubt = creates(step) && key[0]?.name === "Id" ? ownLookupDoubt(object, key[0], bound) : undefined;
  if (doubt !== undefined)
    warn(["fields", writtenNames.get(key[0] as FieldCell) ?? ""], "KEY_CONFLICT", doubt);
  const unmapped = object.fields.filter(
    (field) => isRequired(field, object) && !bound.some((cell) => cell.field === field),
  );
  if (creates(step) && unmapped.length > 0 && bound.length === cells.length) {
    const message = `New ${object.name} records need ${unmapped.map(({ name }) => name).join(", ")}. Unless the org fills that in, rows that create a record will fail.`;
    warn(["fields"], "REQUIRED_FIELD_NOT_MAPPED", message);
  }
  const hasPersonAccounts = object.name === "Account" && fieldNamed(object, "IsPersonAccount") !== undefined;
  return { cells: bound, key: key.sort(byName), hasPersonAccounts };
}

function reporter(step: Step, list: Mistake[]): Report {
  return (setting, code, message) => {
    list.push({
      code,
      message,
      place: step.place(...setting),
      subject: [step.name, ...setting.slice(1)].join("."),
    });
  };
}

function targetField(object: ObjectDescribe, name: string): FieldDescribe | string {
  return parentKeyNamed(object, name)?.field ?? findField(object, name);
}

function bindFields(object: ObjectDescribe, cells: Cell[], report: Report): WrittenNames {
  const writtenNames: WrittenNames = new Map();
  for (const cell of cells) {
    const field = targetField(object, cell.name);
    if (typeof field === "string") report(["fields", cell.name], "UNKNOWN_FIELD", field);
    else if ([...writtenNames.keys()].some((other) => other.field === field))
      report(
        ["fields", cell.name],
        "FIELD_MAPPED_TWICE",
        `${field.name} is already mapped in this step. Keep one of the two.`,
      );
    else {
      const constant = constantFor(field, cell.constant);
      const convert = converterFor(object, field, cell.conversion);
      writtenNames.set({ ...cell, constant, name: field.name, field, convert }, cell.name);
    }
  }
  return writtenNames;
}

function bindKey(
  step: Step,
  object: ObjectDescribe,
  writtenNames: WrittenNames,
  report: Report,
): FieldCell[] {
  const bound = [...writtenNames.keys()];
  const names = step.key.length === 0 && bound.some(({ name }) => name === "Id") ? ["Id"] : step.key;
  if (names.length === 0 && step.operation !== "insert")
    report(
      [],
      "KEY_NEEDED",
      `To ${step.operation}, a step needs a key: the mapped field that identifies a record. To create a record for every row, write operation: insert.`,
    );
  const key = names.flatMap((name) => {
    const field = targetField(object, name);
    const cell = bound.find((candidate) => candidate.field === field);
    if (typeof field === "string") report(["key"], "UNKNOWN_FIELD", field);
    else if (cell === undefined)
      report(
        ["key"],
        "KEY_NOT_MAPPED",
        `The key ${field.name} is not among this step's fields${didYouMean(name, writtenNames.values())} Map it under fields.`,
      );
    else if (!field.filterable)
      report(
        ["key"],
        "FIELD_NOT_FILTERABLE",
        `Salesforce cannot search by ${field.name}, so it cannot be a key.`,
      );
    return cell ?? [];
  });
  return [...new Set(key)];
}

/** Sees to it that no row is taken for another's record. */
function guardKeys(cells: FieldCell[], key: FieldCell[], evidence: Evidence): void {
  for (const cell of cells) {
    const isKey = key.includes(cell);
    if (cell.formula !== undefined && (isKey || cell.lookups.size > 0))
      cell.damagedKeys = damagedColumns(evidence, cell.formula, isKey);
    if (isKey && isNumeric(cell.field)) cell.convert = unrounded(cell);
    if (isKey && cell.optional && key.length > 1) {
      cell.matchesBlank = true;
      cell.optional = false;
    }
  }
}

/** 1.250 in the YAML is a number whatever the source's decimalSeparator, and keeps its zero in a text field. */
function constantFor(field: FieldDescribe, constant: Data): Data {
  const isNumber = typeof constant === "object" && constant !== null && "$number" in constant;
  return isNumber && !isNumeric(field) ? (constant.$number ?? null) : constant;
}

/** Rounding would make 100.1 and 100.2 one record. */
function unrounded({ name, field, convert, conversion }: FieldCell): FieldCell["convert"] {
  const exact = keyReaderFor(field, conversion);
  return (value, companion) => {
    const converted = convert(value, companion);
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

export function isRequired(field: FieldDescribe, object: ObjectDescribe): boolean {
  // Describe says that it cannot be blank, yet a version without it starts a new document.
  if (object.name === "ContentVersion" && field.name === "ContentDocumentId") return false;
  return field.createable && !field.nillable && !field.defaultedOnCreate && field.type !== "boolean";
}

/** Mistakes that every row would meet. */
function valueProblem(cell: FieldCell): Fault | undefined {
  if (cell.formula === undefined) {
    try {
      cell.convert(fromData(cell.constant, cell.conversion));
    } catch (error) {
      if (error instanceof LoadstoneError) return { code: error.code, message: error.message };
      throw error;
    }
  }
  const { referenceTo } = cell.field;
  for (const [{ span }, { index, returns }] of cell.lookups) {
    const isWholeFormula = span.start === 0 && span.end === cell.formula?.text.length;
    if (isWholeFormula && returns === 0 && referenceTo.length > 0 && !referenceTo.includes(index.object.name))
      return {
        code: "WRONG_OBJECT",
        message: `${cell.name} takes the Id of ${referenceTo.join(" or ")}, but this looks up the Id of ${index.object.name}.`,
      };
  }
  return undefined;
}
