import { documentSteps, linkOf, parentLookups, parentStep } from "./documents.js";
import { deletes, findStep, type Integration, noSuchStep } from "./integration.js";
import {
  type FieldCell,
  type InboundStep,
  isMissingStep,
  keyedById,
  ownLookups,
  ownRecordLookups,
  type StepMapping,
} from "./mapping.js";
import type { Mistake } from "./mistake.js";
import { ancestorsOf } from "./part-of.js";

type Refuse = (message: string, ...setting: string[]) => void;

/** A graph has at most 15 levels. */
const MOST_ANCESTORS = 14;
const ASSIGNED_BY_RULES = ["Case", "Lead"];

/** What keeps the steps' rows from being saved as whole documents. */
export function documentMistakes(integration: Integration, steps: Map<number, StepMapping>): Mistake[] {
  const mistakes: Mistake[] = [];
  for (const step of steps.values()) {
    const { partOf, document } = step.settings;
    if (isMissingStep(step) || (partOf === undefined && document === undefined)) continue;
    const refuse: Refuse = (message, ...setting) => {
      const place = step.settings.place(...setting);
      mistakes.push({ code: "SETTING_INVALID", place, subject: step.name, message });
    };
    const fault = partOf === undefined ? undefined : parentFault(integration, step, partOf);
    if (fault !== undefined) refuse(fault, "partOf");
    if (fault !== undefined || step.kind !== "org") continue;
    const members = documentSteps(steps, step);
    checkSettings(step, refuse);
    checkLookups(step, members, refuse);
    if (partOf !== undefined) checkLink(integration, step, members, refuse);
  }
  return mistakes;
}

/** A run that leaves out the lines saves their headers alone. That may be meant, but is never done in silence. */
export function partsLeftOut(integration: Integration, steps: Map<number, StepMapping>): Mistake[] {
  return integration.steps.flatMap(({ name, index, partOf }) => {
    const parent = partOf === undefined ? undefined : findStep(integration, partOf);
    if (parent === undefined || steps.has(index) || !steps.has(parent.index)) return [];
    const message = `Step ${name} is part of its documents but is not in this run, so they are saved without those rows. Run both steps to keep them whole.`;
    return { code: "SETTING_INVALID", place: parent.place(), subject: parent.name, message };
  });
}

function parentFault(integration: Integration, step: StepMapping, partOf: string): string | undefined {
  const parent = findStep(integration, partOf);
  const ancestors = ancestorsOf(integration.steps, step.settings);
  if (parent === undefined) return noSuchStep(integration, partOf);
  if (step.kind !== "org" || parent.object === undefined)
    return "partOf joins two steps that write to Salesforce. Remove it.";
  if (ancestors.includes(step.settings))
    return "This makes the step a part of itself. Keep partOf on the lines, and remove it from their header.";
  if (ancestors.length > MOST_ANCESTORS)
    return `A transaction has at most ${MOST_ANCESTORS + 1} levels. Load the deeper ones without partOf.`;
  if (deletes(parent))
    return `Step ${parent.name} deletes its records, so no row can be part of one. Remove partOf.`;
  return undefined;
}

function checkSettings({ settings, object }: InboundStep, refuse: Refuse): void {
  if (settings.api === "bulk")
    refuse("Bulk API has no transactions, so it cannot save documents. Remove api.", "api");
  if (settings.operation === "hardDelete")
    refuse("A hard delete cannot be part of a transaction. Use operation: delete.", "operation");
  if (settings.allowDuplicates)
    refuse(
      "A document's transaction cannot be relied on to pass duplicate rules. Remove duplicateRules, and exempt the integration user in the rule itself.",
      "duplicateRules",
    );
  if (!settings.assignmentRules && ASSIGNED_BY_RULES.includes(object.name))
    refuse(
      `Within a document's transaction, Salesforce may run the ${object.name} assignment rules whatever it is told. Accept that with assignmentRules: on, or load these rows without partOf.`,
    );
}

/** A document is mapped whole before any of it exists, and nothing may be left to do once it is saved. */
function checkLookups(step: InboundStep, members: InboundStep[], refuse: Refuse): void {
  const own = ownRecordLookups(step);
  const cells = step.when === undefined ? step.cells : [step.when, ...step.cells];
  for (const cell of cells) {
    const setting = cell === step.when ? ["when"] : ["fields", cell.name];
    if (ownLookups(step, cell).some((lookup) => !own.includes(lookup)))
      refuse(
        `${cell.name} looks up this step's own object, whose records may be in a document that is not saved yet. Move it to a later step with operation: update.`,
        ...setting,
      );
  }
  const objects = members.map(({ object }) => object.name.toLowerCase());
  const readsDocument = objects.some((name) => step.when?.reads.has(name));
  const asksOnlyForIds = [...(step.when?.lookups.values() ?? [])].every(
    ({ index, returns }) => returns === 0 || !objects.includes(index.object.name.toLowerCase()),
  );
  if (readsDocument && (!asksOnlyForIds || step.when?.formula?.plugins.length))
    refuse(
      "when reads a record of the row's own document, which is not saved yet. It can only look up such a record's Id. Test the source's columns instead.",
      "when",
    );
}

function checkLink(
  integration: Integration,
  step: InboundStep,
  members: InboundStep[],
  refuse: Refuse,
): void {
  const { partOf, missing } = step.settings;
  const link = linkOf(integration.steps, step);
  if (link === undefined) {
    const object = findStep(integration, partOf ?? "")?.object;
    refuse(
      `No field of this step points to ${object}, so its rows are part of nothing. Map the lookup to it.`,
      "partOf",
    );
    return;
  }
  const fault = linkFault(link, parentStep(members, step));
  if (fault !== undefined) refuse(fault, "fields", link.name);
  const scope = members.find(({ missingOf }) => missingOf?.step === step)?.missingOf;
  if (missing !== undefined && scope !== undefined && scope.within !== link)
    refuse(`A missing record goes with its document, so write within: ${link.name}.`, "missing");
}

/** Which rows form a document has to be plain from the sources, before the org has any of them. */
function linkFault(link: FieldCell, parent: InboundStep | undefined): string | undefined {
  const [lookup, another] = parentLookups(link);
  if (another !== undefined)
    return `${link.name} says which document a row is part of, so it can look its parent up in only one way. Keep one lookup.`;
  if (parent === undefined) return undefined;
  const advice = `Look it up by the key of step ${parent.name}, as in VLOOKUP(${parent.object.name}, Id, ${parent.key[0]?.name ?? "KEY"}, COLUMN).`;
  if (lookup === undefined)
    return keyedById(parent) && link.lookups.size === 0 && ownRecordLookups(parent).length === 0
      ? undefined
      : `${link.name} does not say which row of ${parent.name} is the parent. ${advice}`;
  if (lookup.index.ref === parent.settings) return undefined;
  if (ownRecordLookups(parent).some(({ index }) => index === lookup.index)) return undefined;
  const unmapped = lookup.index.keyFields.filter((key) => !parent.cells.some(({ field }) => field === key));
  if (unmapped.length === 0) return undefined;
  return `${link.name} finds its parent by ${unmapped.map(({ name }) => name).join(", ")}, which step ${parent.name} does not map. ${advice}`;
}
