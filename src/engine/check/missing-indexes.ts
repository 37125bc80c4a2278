import { isLocal, type Mapping } from "../../integration/mapping.js";
import { keyHasNoIndex } from "../../salesforce/indexes.js";

/** One warning for each key, of a step or a lookup, that the org has no index for. */
export function missingIndexes({ steps, indexes }: Mapping): string[] {
  const stepKeys = [...steps.values()].flatMap((step) =>
    step.kind === "org" ? { object: step.object, keyFields: step.key.map(({ field }) => field) } : [],
  );
  const warnings = [...stepKeys, ...indexes.filter((index) => !isLocal(index))]
    .filter(({ object, keyFields }) => keyFields.length > 0 && keyHasNoIndex(object.name, keyFields))
    .map(({ object, keyFields }) => {
      const names = keyFields.map(({ name }) => name).join(" and ");
      return `${object.name} has no index on ${names}, so each search by it reads every record, and can time out in a large org. Use a field marked External ID, or ask Salesforce Support for an index.`;
    });
  return [...new Set(warnings)];
}
