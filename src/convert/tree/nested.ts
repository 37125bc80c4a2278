import { apiName, Refusal, same } from "../draft.js";
import { isObject, type JsonObject } from "../json.js";

// Without --plan, sf nests children in their parent, as in `Contacts: { records: [...] }`. A step cannot read
// them there: a row would take from its parent each field that it lacks, and sf leaves out blank fields.

export interface Lifted {
  /** The file's own records, without their children. */
  top: JsonObject[];
  /** Of every depth. Each refers to its parent, as in a plan's files. */
  children: JsonObject[];
  /** By the child's object: the links that only the org can confirm. */
  guesses: Map<string, Set<string>>;
}

/** For a record that `liftChildren` has given. */
export const objectOf = ({ attributes }: JsonObject): string => (attributes as JsonObject).type as string;

export function liftChildren(records: unknown[], file: string): Lifted {
  const lifted: Lifted = { top: [], children: [], guesses: new Map() };

  function lift(given: unknown, place: string, into: JsonObject[]): JsonObject {
    const whole = checked(given, place);
    const record = Object.fromEntries(Object.entries(whole).filter(([, value]) => !isList(value)));
    into.push(record);
    for (const [relationship, value] of Object.entries(whole))
      for (const [at, item] of (isList(value) ? value.records : []).entries()) {
        const inner = `${place}, ${relationship} ${at + 1}`;
        link(lift(item, inner, lifted.children), record, relationship, inner);
      }
    return record;
  }

  function link(child: JsonObject, parent: JsonObject, relationship: string, place: string): void {
    const { referenceId } = parent.attributes as JsonObject;
    if (typeof referenceId !== "string")
      throw new Refusal(`${place}: its parent has no attributes.referenceId. sf refuses this too.`);
    const field = linkField(objectOf(parent), objectOf(child), relationship);
    const reference = `@${referenceId}`;
    const own = Object.keys(child).find((name) => same(name, field));
    if (own !== undefined && child[own] !== null && child[own] !== reference)
      throw new Refusal(
        `${place}: it has its own ${field}, so only the org knows which field links it to its parent. ` +
          "Export the records again with sf data export tree --plan, and convert that plan.",
      );
    child[own ?? field] = reference;
    if (!/__r$/i.test(relationship)) return;
    const guesses = lifted.guesses.get(objectOf(child)) ?? new Set();
    guesses.add(
      `${field} is taken for the lookup behind ${relationship}. If it is another, rename it under fields.`,
    );
    lifted.guesses.set(objectOf(child), guesses);
  }

  for (const [at, record] of records.entries()) lift(record, `${file}, record ${at + 1}`, lifted.top);
  return lifted;
}

const isList = (value: unknown): value is { records: unknown[] } =>
  isObject(value) && Array.isArray(value.records);

function checked(record: unknown, place: string): JsonObject {
  const type = isObject(record) && isObject(record.attributes) ? record.attributes.type : undefined;
  if (typeof type !== "string")
    throw new Refusal(`${place}: attributes.type is missing. It names the record's object.`);
  apiName(type, `${place}: attributes.type`);
  return record as JsonObject;
}

/** Most lookups are named after the object that they lead to. */
function linkField(parent: string, child: string, relationship: string): string {
  if (/__r$/i.test(relationship)) return /__c$/i.test(parent) ? parent : `${parent}__c`;
  if (/^(Task|Event)$/i.test(child)) return /^(Contact|Lead)$/i.test(parent) ? "WhoId" : "WhatId";
  if (same(parent, child) || /^(Note|Attachment|CaseComment|EmailMessage)$/i.test(child)) return "ParentId";
  return `${parent}Id`;
}
