import { LoadstoneError } from "../../problems/error.js";
import { didYouMean } from "../../problems/suggest.js";
import type { FieldDescribe, ObjectDescribe } from "../describe.js";
import { fullId, isEmptyId } from "../ids.js";
import { quoted, type Conversion, type Converter } from "./converter.js";
import { trimmedText } from "./text.js";

/** A polymorphic lookup takes an Id of any of its objects, so prefixes are checked only when all are known. */
export function idConverter(object: ObjectDescribe, field: FieldDescribe, conversion: Conversion): Converter {
  const targets = field.type === "id" ? [object.name] : field.referenceTo;
  const prefixes = targets.map((name) =>
    name === object.name ? object.keyPrefix : conversion.keyPrefixes?.[name],
  );
  const checked = prefixes.length > 0 && prefixes.every(Boolean);
  const wanted = targets.length > 4 ? `${targets.slice(0, 3).join(", ")} or others` : targets.join(" or ");
  const remedy = `To find the record by another field, use VLOOKUP(${targets.at(-1) ?? "Object"}, Id, KeyField, column).`;

  return (value) => {
    const text = trimmedText(value);
    if (text === null || isEmptyId(text)) return null;
    const id = fullId(text);
    if (id === undefined) {
      const altered = text.length === 18 && fullId(text.slice(0, 15)) !== undefined;
      const cause = altered ? " If it was one, the case of its letters has been changed." : "";
      throw new LoadstoneError(
        "MALFORMED_ID",
        `${quoted(text)} is not a Salesforce Id, which ${field.name} needs.${cause} ${remedy}`,
      );
    }
    if (!checked || prefixes.includes(id.slice(0, 3))) return id;
    throw new LoadstoneError(
      "MALFORMED_ID",
      `${id} is the Id of another object: ${field.name} takes Ids of ${wanted}, ` +
        `which start with ${prefixes.join(" or ")}. ${remedy}`,
    );
  };
}

export function recordTypeConverter(object: ObjectDescribe): Converter {
  const types = object.recordTypes;
  const names = types.filter((type) => type.available).map((type) => type.developerName);
  const find = (text: string): ObjectDescribe["recordTypes"] => {
    const id = fullId(text);
    const name = text.toLowerCase();
    const exact = types.filter((type) => type.id === id || type.developerName.toLowerCase() === name);
    return exact.length > 0 ? exact : types.filter((type) => type.name.toLowerCase() === name);
  };
  const known = new Map<string, string>();

  function resolve(text: string): string {
    const found = find(text);
    const [type] = found;
    if (type === undefined)
      throw new LoadstoneError(
        "UNKNOWN_RECORD_TYPE",
        `${object.name} has no record type ${quoted(text)}${didYouMean(text, names)} ` +
          `Give the name, developer name or Id of one of: ${names.join(", ")}.`,
      );
    if (found.length > 1)
      throw new LoadstoneError(
        "AMBIGUOUS_RECORD_TYPE",
        `${found.length} record types of ${object.name} are called ${quoted(text)}. ` +
          `Give one of: ${found.map((each) => `${each.developerName} (${each.id})`).join(", ")}.`,
      );
    if (!type.available)
      throw new LoadstoneError(
        "RECORD_TYPE_UNAVAILABLE",
        `The integration user cannot use the record type ${type.developerName} of ${object.name}. ` +
          "Activate it, and assign it in the user's permission set.",
      );
    known.set(text, type.id);
    return type.id;
  }

  return (value) => {
    const text = trimmedText(value);
    return text === null || isEmptyId(text) ? null : (known.get(text) ?? resolve(text));
  };
}
