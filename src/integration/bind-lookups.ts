import type { LookupUse, Name, Span } from "../formula/index.js";
import { didYouMean } from "../problems/suggest.js";
import type { FieldDescribe, ObjectDescribe } from "../salesforce/describe.js";
import { type Conversion, keyReaderFor } from "../salesforce/field-value.js";
import type { Metadata, Index, Lookup } from "./mapping.js";
import { findField, parentOf } from "./names.js";

export type Report = (code: string, message: string, span?: Span) => void;

/** The org's objects as far as they have been described, and the indexes that lookups need on them. */
export class Catalogue {
  readonly indexes = new Map<string, Index>();
  /** Objects that were asked for and have yet to be described. */
  readonly undescribed = new Set<string>();

  constructor(private readonly metadata: Pick<Metadata, "describes" | "objectNames">) {}

  object(name: string, report: Report, span?: Span): ObjectDescribe | undefined {
    const found = this.metadata.describes.get(name.toLowerCase());
    if (found === undefined) this.undescribed.add(name.toLowerCase());
    if (found === null) {
      const suggestion = didYouMean(name, this.metadata.objectNames ?? []);
      const advice =
        suggestion === "." ? " Use its API name, and give the integration user access to it." : "";
      report("UNKNOWN_OBJECT", `The org has no object ${name}${suggestion}${advice}`, span);
    }
    return found ?? undefined;
  }

  lookup(use: LookupUse, conversion: Conversion, report: Report): Lookup | undefined {
    const object = this.object(use.object.name, report, use.object.span);
    if (object === undefined) return undefined;
    const reads: string[] = [];
    const result = this.path(object, use.returns, report, reads);
    const keys = use.keys.flatMap((key, argument) => {
      const field = findField(object, key.name);
      if (typeof field === "string") report("UNKNOWN_FIELD", field, key.span);
      else if (!field.filterable)
        report(
          "FIELD_NOT_FILTERABLE",
          `Salesforce cannot search by ${object.name}.${field.name}. Use another key field.`,
          key.span,
        );
      else return [{ field, argument, read: keyReaderFor(field, conversion) }];
      return [];
    });
    if (result === undefined || keys.length < use.keys.length) return undefined;

    keys.sort(({ field: a }, { field: b }) => byName(a, b));
    const index = this.index(
      object,
      keys.map(({ field }) => field),
    );
    for (const name of reads) index.reads.add(name);
    return { index, keys, reads, returns: placeOfResult(index, result) };
  }

  /** The first index with this one's id, which all its lookups then have in common. */
  share(index: Index): Index {
    const first = this.indexes.get(index.id) ?? index;
    this.indexes.set(index.id, first);
    return first;
  }

  private index(object: ObjectDescribe, keyFields: FieldDescribe[]): Index {
    const id = indexId(object, keyFields);
    const returns = [{ path: "Id", field: findField(object, "Id") as FieldDescribe }];
    return this.share({ id, object, keyFields, returns, reads: new Set<string>() });
  }

  private path(
    from: ObjectDescribe,
    { name, span }: Name,
    report: Report,
    reads: string[],
  ): Index["returns"][number] | undefined {
    reads.push(from.name);
    const [first = "", ...rest] = name.split(".");
    const field = findField(from, first);
    if (typeof field === "string") {
      report("UNKNOWN_FIELD", field, span);
      return undefined;
    }
    if (rest.length === 0) return { path: field.name, field };

    const parentName = parentOf(field);
    if (parentName === undefined || field.relationshipName === null) {
      report(
        "UNKNOWN_FIELD",
        `${from.name}.${field.name} is not a lookup field, so no path leads through it.`,
        span,
      );
      return undefined;
    }
    const parent = this.object(parentName, report, span);
    const end = parent && this.path(parent, { name: rest.join("."), span }, report, reads);
    return end && { path: `${field.relationshipName}.${end.path}`, field: end.field };
  }
}

/** Where a result stands among those of an index. It is added if no other lookup has asked for it. */
export function placeOfResult({ returns }: Index, result: Index["returns"][number]): number {
  if (!returns.some(({ path }) => path === result.path)) returns.push(result);
  return returns.findIndex(({ path }) => path === result.path);
}

export function byName(a: { name: string }, b: { name: string }): number {
  return a.name < b.name ? -1 : Number(a.name > b.name);
}

/** For key fields in `byName` order. */
export function indexId(object: ObjectDescribe, keyFields: FieldDescribe[]): string {
  return `${object.name}(${keyFields.map(({ name }) => name).join()})`;
}
