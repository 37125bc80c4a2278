import { isScalar, isSeq } from "yaml";
import type { FieldRule, Integration, Step, WriteRule } from "../integration/integration.js";
import {
  deferredFields,
  isMissingStep,
  type Mapping,
  type Metadata,
  stepsInOrder,
} from "../integration/mapping.js";
import type { Mistake } from "../integration/mistake.js";
import { parseYaml, type Path, type Yaml } from "../integration/yaml.js";
import type { Org } from "../salesforce/org.js";
import type { CheckedPass } from "./check-report.js";
import { checkedPasses, fieldsToLink } from "./check/passes.js";
import { fetchAndBind } from "./intake/metadata.js";

export interface OutlinedField {
  /** `list.item` for the field of a list's item. */
  name: string;
  formula?: string;
  /** As the file has it, so with no variable's value in it. */
  constant?: string;
  optional: boolean;
  write: WriteRule;
}

export interface OutlinedStep {
  name: string;
  source: string;
  /** The object, or the kind of target. */
  writes: string;
  /** As in the file, or `send` for an outbound step, or `report` for missing records that are only listed. */
  operation: string;
  key: string[];
  when?: string;
  ref?: string;
  partOf?: string;
  /** For a step that carries out `missing`: the step that has that setting. */
  missingOf?: string;
  fields: OutlinedField[];
  /** The fields that its link pass may fill in. */
  links: string[];
}

/** An integration as `check` would order it, with no source read. */
export interface Outline {
  /** In the order that they run, or else in the file's. */
  steps: OutlinedStep[];
  /** Absent where the org could not be asked. */
  passes?: CheckedPass[];
  mistakes: Mistake[];
  orgError?: { code: string; message: string };
}

/** `sources` says what is known of each step's columns. That may be out of date, so it makes no mistake. */
export async function outlineIntegration(
  integration: Integration,
  sources: Metadata["sources"],
  org: () => Org,
): Promise<{ outline: Outline; mapping: Mapping }> {
  const { bound, orgError } = await fetchAndBind(integration, sources, org, Date.now());
  const { mapping } = bound;
  const yaml = parseYaml(integration.text, integration.file);
  const mistakes = bound.mistakes.filter(({ code }) => code !== "UNKNOWN_COLUMN");
  const asWritten = (step: Step): OutlinedStep => outlineStep(step, yaml, ["steps", step.name, "fields"]);
  if (orgError !== undefined) {
    const { code, message } = orgError;
    return {
      mapping,
      outline: { steps: integration.steps.map(asWritten), mistakes, orgError: { code, message } },
    };
  }

  const ordered = stepsInOrder(mapping).map((step): OutlinedStep => {
    if (!isMissingStep(step)) {
      const links = new Set([...deferredFields(mapping, step), ...fieldsToLink(step)]);
      return { ...asWritten(step.settings), links: [...links] };
    }
    const { action, step: owner } = step.missingOf;
    const outlined = outlineStep(step.settings, yaml, ["steps", owner.name, "missing", "set"]);
    const fields = outlined.fields.filter(({ constant }) => constant !== undefined);
    return { ...outlined, operation: action, missingOf: owner.name, key: [], fields };
  });
  const unbound = integration.steps.filter(({ index }) => !mapping.steps.has(index)).map(asWritten);
  return { mapping, outline: { steps: [...ordered, ...unbound], passes: checkedPasses(mapping), mistakes } };
}

function outlineStep(step: Step, yaml: Yaml, fieldsAt: Path): OutlinedStep {
  const { name, reader, object, target, operation, key, when, ref, partOf } = step;
  return {
    name,
    source: reader.label,
    writes: object ?? (target !== undefined && "file" in target ? "file" : "HTTP"),
    operation: object === undefined ? "send" : operation,
    key,
    when: when?.text,
    ref: ref?.text,
    partOf,
    fields: outlineFields(step.fields, yaml, fieldsAt, ""),
    links: [],
  };
}

function outlineFields(rules: FieldRule[], yaml: Yaml, at: Path, prefix: string): OutlinedField[] {
  return rules.flatMap(({ target, formula, optional, write, items = [] }) => {
    const path = [...at, target];
    const constant = formula ? undefined : writtenText(yaml.node([...path, "value"]) ?? yaml.node(path));
    const field = { name: prefix + target, formula: formula?.text, constant, optional, write };
    return [field, ...outlineFields(items, yaml, [...path, "fields"], `${field.name}.`)];
  });
}

function writtenText(node: unknown): string {
  if (isSeq(node)) return `[${node.items.map(writtenText).join(", ")}]`;
  return isScalar(node) ? (node.source ?? "") : "";
}
