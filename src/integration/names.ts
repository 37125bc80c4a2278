import { didYouMean } from "../problems/suggest.js";
import type { FieldDescribe, ObjectDescribe } from "../salesforce/describe.js";

const squash = (name: string): string => name.toLowerCase().replace(/\s+/g, "");

/** By API name, relationship name or label, in that order. Gives a sentence when there is no one such field. */
export function findField(object: ObjectDescribe, name: string): FieldDescribe | string {
  const wanted = name.trim().toLowerCase();
  const named =
    object.fields.find((field) => field.name.toLowerCase() === wanted) ??
    object.fields.find((field) => field.relationshipName?.toLowerCase() === wanted);
  if (named !== undefined) return named;

  // SKYVVA's mappings call a Contact's own Id ContactID.
  const loose = squash(name) === `${object.name.toLowerCase()}id` ? "id" : squash(name);
  const matches = object.fields.filter(
    (field) => squash(field.label) === loose || field.name.toLowerCase() === loose,
  );
  if (matches.length > 1)
    return `${object.name} has several fields labelled ${name}. Use an API name: ${matches.map((field) => field.name).join(" or ")}.`;
  if (matches[0] !== undefined) return matches[0];

  const candidates = [
    ...object.fields.map((field) => field.name),
    ...object.fields.map((field) => field.label),
  ];
  const suggestion = didYouMean(name, candidates);
  const advice = suggestion === "." ? " If it exists, give the integration user access to it." : "";
  return `${object.name} has no field ${name}${suggestion}${advice}`;
}

/** The object that a path through this field leads to. Of several, User has the fields that they share. */
export function parentOf(field: FieldDescribe): string | undefined {
  return field.referenceTo.includes("User") ? "User" : field.referenceTo[0];
}
