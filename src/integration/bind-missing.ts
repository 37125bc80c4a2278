import type { Binding } from "./bind-cells.js";
import { creates, deletes, findStep, type Integration, isIncremental, noSuchStep } from "./integration.js";
import {
  type FieldCell,
  type InboundStep,
  keyedById,
  type MissingScope,
  type StepMapping,
} from "./mapping.js";
import { type Missing, missingStepName } from "./missing.js";
import type { Mistake } from "./mistake.js";
import { findField } from "./names.js";

type Say = (message: string, ...setting: string[]) => void;

/** Resolves a step's `missing`. `steps` are those that take part. Undefined if it has a mistake. */
export function bindMissing(
  integration: Integration,
  step: StepMapping,
  steps: Map<number, StepMapping>,
  { mistakes, warnings }: Binding,
): MissingScope | undefined {
  const { missing } = step.settings;
  if (missing === undefined) return undefined;
  const before = mistakes.length;
  const refuse = sayTo(mistakes, step);
  if (step.kind !== "org" || deletes(step.settings)) {
    refuse("missing is for steps that load records into Salesforce. Remove it.");
    return undefined;
  }
  checkSettings(integration, step, missing, refuse);
  const within = missing.within === undefined ? undefined : bindWithin(step, missing.within, refuse);
  const parents = within && bindOf(integration, missing, within, refuse);
  if (mistakes.length > before) return undefined;

  if (missing.action !== "report") warnOfRisks(integration, step, missing, sayTo(warnings, step));
  const of = parents === undefined ? undefined : steps.get(parents);
  return {
    step,
    action: missing.action,
    within,
    of: of?.kind === "org" ? of : undefined,
    where: missing.where,
  };
}

function sayTo(list: Mistake[], { name, settings }: StepMapping): Say {
  return (message, ...setting) => {
    const place = settings.place("missing", ...setting);
    list.push({ code: "SETTING_INVALID", place, subject: `${name}.missing`, message });
  };
}

function checkSettings(integration: Integration, step: InboundStep, missing: Missing, refuse: Say): void {
  const { action, set, within, of, where } = missing;
  if (step.key.length === 0 || keyedById(step))
    refuse(
      "missing needs a key other than Id. Only a key that the source fills in tells its records from those that people made.",
    );
  if (action !== "report" && within === undefined && where === undefined)
    refuse(
      `To ${action} missing records, say which records this source is the whole list of: within: a lookup field, or where: a SOQL condition.`,
    );
  if (where?.trim() === "")
    refuse("where is blank, which would put every record in scope. Give it a SOQL condition.", "where");
  if (action === "update" && set.length === 0)
    refuse("Say how to mark a missing record, as in set: { Active__c: false }.");
  if (action !== "update" && set.length > 0) refuse("set goes with action: update. Remove it.", "set");
  if (of !== undefined && within === undefined)
    refuse(`of needs within: the field that points to the records of ${of}.`, "of");
  for (const { target } of set)
    if (step.key.some(({ field }) => field === findField(step.object, target)))
      refuse(
        `${target} is part of the key, so a record that came back would be created again.`,
        "set",
        target,
      );
  const name = missingStepName(step.name);
  if (findStep(integration, name) !== undefined)
    refuse(`Missing records are reported as ${name}, and a step has that name. Rename the step.`);
}

function bindWithin({ object, cells }: InboundStep, name: string, refuse: Say): FieldCell | undefined {
  const field = findField(object, name);
  const cell = cells.find((candidate) => candidate.field === field);
  if (typeof field === "string") refuse(field, "within");
  else if (cell === undefined)
    refuse(`${field.name} is not among this step's fields, so its rows name no parent. Map it.`, "within");
  else if (!field.filterable)
    refuse(`Salesforce cannot search by ${field.name}. Use a lookup field.`, "within");
  return cell;
}

/** Gives the index of the step that carries the parents. */
function bindOf(
  integration: Integration,
  { of }: Missing,
  { field }: FieldCell,
  refuse: Say,
): number | undefined {
  if (of === undefined) return undefined;
  const parents = findStep(integration, of);
  if (parents === undefined) refuse(noSuchStep(integration, of), "of");
  else if (deletes(parents) || !field.referenceTo.some((name) => isSame(name, parents.object)))
    refuse(`Step ${parents.name} does not load the records that ${field.name} points to.`, "of");
  return parents?.index;
}

function warnOfRisks(integration: Integration, { settings }: InboundStep, missing: Missing, warn: Say): void {
  if (missing.within !== undefined && isIncremental(settings))
    warn(
      `The source is incremental. Whenever it brings one child of a parent it has to bring them all, or the others count as missing.`,
    );
  const sharer = integration.steps.find(
    (other) =>
      other !== settings &&
      creates(other) &&
      isSame(other.object, settings.object) &&
      isSame(other.key.toSorted().join(), settings.key.toSorted().join()),
  );
  if (sharer !== undefined && missing.where === undefined)
    warn(
      `Step ${sharer.name} loads records with the same key. In a run without its rows they count as missing, unless where shuts them out.`,
    );
}

const isSame = (a: string | undefined, b: string | undefined): boolean =>
  a?.toLowerCase() === b?.toLowerCase();
