import { LRUCache } from "lru-cache";
import { indexId } from "../../integration/bind-lookups.js";
import { deletes } from "../../integration/integration.js";
import type { Index, Mapping, StepMapping } from "../../integration/mapping.js";
import type { Outcome } from "../../ledger/outcome.js";
import type { FieldValue } from "../../salesforce/field-value.js";

/** The records that have one key, reduced to what the index's lookups return. */
export interface Matches {
  count: number;
  /** The first record's. */
  values: FieldValue[];
  /** The places in `values` where the records disagree. */
  differing?: number[];
}

export const NO_MATCH: Matches = Object.freeze({ count: 0, values: [] });

export function withMatch(matches: Matches, values: Matches["values"]): Matches {
  if (matches.count === 0) return { count: 1, values };
  const differing = values.flatMap((value, at) =>
    value !== matches.values[at] || matches.differing?.includes(at) ? at : [],
  );
  return { count: matches.count + 1, values: matches.values, differing };
}

const MOST_BYTES = 24_000_000;
/** Roughly what V8 spends on an entry beside its text. */
const ENTRY_BYTES = 200;

/** What a run has learnt about keys, in bounded memory. Nothing depends on an entry being here. */
export class LookupCache {
  private readonly entries = new LRUCache<string, Matches | string>({
    maxSize: MOST_BYTES,
    sizeCalculation: (entry, key) =>
      ENTRY_BYTES + key.length + (typeof entry === "string" ? 0 : entry.values.join("").length),
  });

  constructor(private readonly mapping: Pick<Mapping, "steps" | "indexes">) {}

  /** An answer holds for one epoch: whenever its object is written, hits and misses alike are out of date. */
  get(index: Index, epoch: string, key: string): Matches | undefined {
    return this.entries.get(`${index.id}${epoch} ${key}`) as Matches | undefined;
  }

  set(index: Index, epoch: string, key: string, matches: Matches): void {
    this.entries.set(`${index.id}${epoch} ${key}`, matches);
  }

  /** The Id that this run's own write or comparison gave for a key. */
  ownId(index: Index, key: string): string | undefined {
    return this.entries.get(`${index.id}= ${key}`) as string | undefined;
  }

  rememberIds(step: StepMapping, outcomes: Outcome[]): void {
    const id = indexKnownFrom(this.mapping, step)?.id;
    if (id === undefined) return;
    const keyFields = `${step.key.map(({ name }) => name).join()} `;
    for (const outcome of outcomes)
      if (outcome.id !== undefined && outcome.identity?.startsWith(keyFields))
        this.entries.set(`${id}= ${outcome.identity.slice(keyFields.length)}`, outcome.id);
  }
}

/**
 * The index whose Ids a step's outcomes give. Only the sole writer of an object is believed: another
 * step could add a twin, and any delete could take the record with it.
 */
export function indexKnownFrom(
  { steps, indexes }: Pick<Mapping, "steps" | "indexes">,
  step: StepMapping,
): Index | undefined {
  const writers = [...steps.values()].filter(({ object }) => object === step.object);
  const anyDeletes = [...steps.values()].some(({ settings }) => deletes(settings));
  if (step.kind !== "org" || writers.length > 1 || anyDeletes) return undefined;
  const id = indexId(
    step.object,
    step.key.map(({ field }) => field),
  );
  return indexes.find((index) => index.id === id);
}
