import { resolve } from "node:path";
import { didYouMean } from "../problems/suggest.js";
import type { Conversion } from "../salesforce/field-value.js";
import { targetProblems } from "../targets/check.js";
import { payloadProblems } from "../targets/payload.js";
import { type Binding, CellBinder } from "./bind-cells.js";
import { documentMistakes, partsLeftOut } from "./bind-documents.js";
import { bindInbound } from "./bind-inbound.js";
import { Catalogue } from "./bind-lookups.js";
import { bindMissing } from "./bind-missing.js";
import { deletes, type FieldRule, findStep, type Integration, noSuchStep, type Step } from "./integration.js";
import type { Cell, Mapping, Metadata, Order, StepMapping } from "./mapping.js";
import { missingStepFor } from "./missing.js";
import type { Mistake } from "./mistake.js";
import { orderSteps } from "./order/index.js";

export interface Bound extends Pick<Binding, "mistakes" | "warnings" | "pluginCalls"> {
  /** Whole only when there are no mistakes and nothing is left to describe. */
  mapping: Mapping;
  undescribed: string[];
}

/**
 * Resolves every name in an integration against the metadata. It does no I/O: it says which objects it
 * lacks. A run that has begun passes the order that it stored.
 */
export function bindIntegration(integration: Integration, metadata: Metadata, storedOrder?: Order): Bound {
  const catalogue = new Catalogue(metadata);
  const binding: Binding = { integration, metadata, catalogue, mistakes: [], warnings: [], pluginCalls: [] };
  const keyPrefixes = Object.fromEntries(
    [...metadata.describes.values()].flatMap((object) =>
      object?.keyPrefix ? [[object.name, object.keyPrefix] as const] : [],
    ),
  );

  const steps = new Map<number, StepMapping>();
  for (const step of integration.steps.filter(({ index }) => index in metadata.sources)) {
    const { dateOrder, decimalSeparator, century } = step.source;
    const commaDecimalsSeen = metadata.sources[step.index]?.commaDecimalsSeen;
    const conversion = {
      timezone: integration.timezone,
      dateOrder,
      decimalSeparator,
      century,
      commaDecimalsSeen,
      decimals: step.decimals,
      keyPrefixes,
    };
    checkSettings(integration, step, binding);
    const bound = bindStep(step, conversion, binding);
    if (bound !== undefined) steps.set(step.index, bound);
  }
  addMissingSteps(integration, steps, binding);
  binding.mistakes.push(...documentMistakes(integration, steps));
  binding.warnings.push(...partsLeftOut(integration, steps));

  const described = [...metadata.describes.values()].filter((object) => object !== null);
  const order = storedOrder ?? orderSteps([...steps.values()], described, binding);
  const { mistakes, warnings, pluginCalls } = binding;
  const mapping = { integration, order, steps, described, indexes: [...catalogue.indexes.values()] };
  return { mapping, mistakes, warnings, pluginCalls, undescribed: [...catalogue.undescribed] };
}

function addMissingSteps(integration: Integration, steps: Map<number, StepMapping>, binding: Binding): void {
  for (const step of [...steps.values()]) {
    const { missing } = step.settings;
    const missingOf = bindMissing(integration, step, steps, binding);
    if (missing === undefined || missingOf === undefined) continue;
    const settings = missingStepFor(step.settings, missing, integration.steps.length);
    // A report writes nothing, so it needs no permission.
    const mistakes = missing.action === "report" ? [] : binding.mistakes;
    const bound = bindStep(settings, step.conversion, { ...binding, mistakes });
    if (bound?.kind === "org") steps.set(settings.index, { ...bound, missingOf });
  }
}

function checkSettings(integration: Integration, step: Step, { mistakes }: Binding): void {
  const report = (message: string, ...setting: string[]): void => {
    mistakes.push({ code: "SETTING_INVALID", place: step.place(...setting), subject: step.name, message });
  };
  if ((step.object === undefined) === (step.target === undefined))
    report("A step has either an object, to write to Salesforce, or a target, to deliver elsewhere.");
  if (step.target !== undefined && step.unset.target.length === 0)
    for (const problem of targetProblems(step.target)) report(problem, "target");
  const fileOf = ({ target }: Step): string | undefined =>
    target && "file" in target ? resolve(integration.folder, target.file) : undefined;
  const rival = integration.steps
    .slice(0, step.index)
    .find((other) => fileOf(other) !== undefined && fileOf(other) === fileOf(step));
  if (rival !== undefined)
    report(
      `Step ${rival.name} writes the same file, and one would replace the other. Give each its own.`,
      "target",
    );
  if (step.fields.length === 0) report("No field is mapped. Add lines such as Name: Company.", "fields");
  for (const name of step.after)
    if (findStep(integration, name) === undefined) report(noSuchStep(integration, name), "after");
}

function bindStep(step: Step, conversion: Conversion, binding: Binding): StepMapping | undefined {
  const report = (code: string, message: string): void => {
    binding.mistakes.push({ code, message, place: step.place("object"), subject: step.name });
  };
  const object = step.object === undefined ? undefined : binding.catalogue.object(step.object, report);
  const binder = new CellBinder(step, conversion, binding);
  const when =
    step.when &&
    binder.bind({ target: "when", formula: step.when, constant: null, optional: true, write: "always" });
  const ref = bindRowName(step, binder, binding);
  const cells = step.fields.map((rule) => binder.bindField(rule, object));
  binder.checkColumns();
  const common = {
    name: step.name,
    index: step.index,
    settings: step,
    conversion,
    when,
    ref,
    references: [...binder.references],
  };

  const { target } = step;
  if (step.object === undefined) {
    const key = bindOutbound(step, cells, binding);
    return target && { ...common, kind: "file" in target ? "file" : "http", target, cells, key };
  }
  return object && { ...common, kind: "org", object, ...bindInbound(step, object, cells, binding) };
}

function bindRowName(step: Step, binder: CellBinder, { mistakes }: Binding): Cell | undefined {
  if (step.ref === undefined) return undefined;
  const refuse = (message: string): void => {
    mistakes.push({
      code: "SETTING_INVALID",
      place: step.place("ref"),
      subject: `${step.name}.ref`,
      message,
    });
  };
  const cell = binder.bind({
    target: "ref",
    formula: step.ref,
    constant: null,
    optional: false,
    write: "always",
  });
  const { lookups = [], plugins = [] } = cell.formula ?? {};
  if (step.object === undefined || deletes(step))
    refuse("ref is for steps that load records into Salesforce. Remove it.");
  else if (lookups.length + plugins.length > 0)
    refuse("A ref is made of the row's own columns, with no lookup or plugin.");
  return cell;
}

/** The fields of a payload, or of the items of one of its lists. */
function checkPayload(step: Step, rules: FieldRule[], mistakes: Mistake[]): void {
  const names = rules.map(({ target }) => target);
  const problems = step.target === undefined ? [] : payloadProblems(names, step.target);
  for (const { target, place, write, items } of rules) {
    const refuse = (code: string, message: string): void => {
      mistakes.push({ code, place, subject: step.name, message });
    };
    for (const { reason } of problems.filter(({ name }) => name === target)) refuse("TARGET_INVALID", reason);
    if (write !== "always")
      refuse("SETTING_INVALID", "write is for steps that write to Salesforce. Remove it.");
    if (items !== undefined) checkPayload(step, items, mistakes);
  }
}

/** Checks an outbound step's names, and gives its key. */
function bindOutbound(step: Step, cells: Cell[], { mistakes }: Binding): Cell[] {
  const names = cells.map(({ name }) => name);
  checkPayload(step, step.fields, mistakes);
  return step.key.flatMap((name) => {
    const cell = cells.find((candidate) => candidate.name.toLowerCase() === name.toLowerCase());
    const message = `The key ${name} is not among this step's fields${didYouMean(name, names)}`;
    if (cell === undefined)
      mistakes.push({ code: "KEY_NOT_MAPPED", place: step.place("key"), subject: step.name, message });
    return cell ?? [];
  });
}
