import type { PlannedBatch } from "../workspace/workspace.js";
import { firstPlaces } from "./hashes.js";
import { levelsOf, UNLINKED } from "./levels.js";
import { orderRows } from "./row-order.js";
import type { Survey } from "./survey.js";

type SizedBatch = Omit<PlannedBatch, "pieces"> & { rows: number };

export interface Layout {
  /** For each row, by its place in the source. */
  batchOf: Int32Array;
  batches: SizedBatch[];
}

/** A unit is the rows of one record in one wave, which are merged. It is named by its first row. */
interface Units {
  unitOf: Int32Array;
  sizes: Int32Array;
  waves: Int32Array;
  /** One of `UNLINKED`. */
  unlinking: (unit: number) => number;
  /** Whether its record has rows in an earlier wave. */
  continues: (unit: number) => boolean;
}

/**
 * Cuts rows into batches. A unit is never cut. Rows with one parent are kept together, so that batches
 * sent side by side do not lock each other.
 */
export function layOut(survey: Survey, batchSize: number): Layout {
  const { unitOf, sizes, waves, unlinking, continues } = unitsOf(survey);
  const families = firstPlaces(survey.parents);
  const sizeOf = (unit: number): number => sizes[unit] as number;
  // Rows of different tiers never share a batch.
  const tier = (unit: number): number => 3 * (waves[unit] as number) - unlinking(unit);
  const family = (unit: number): number => families[unit] as number;
  const order = unitOf
    .filter((unit, row) => unit === row)
    .sort((a, b) => tier(a) - tier(b) || family(a) - family(b) || a - b);

  const batches: SizedBatch[] = [];
  const batchOfUnit = new Int32Array(unitOf.length);
  let openTier: number | undefined;
  for (const members of runsOf(order, (a, b) => tier(a) === tier(b) && family(a) === family(b))) {
    const familyRows = members.reduce((sum, unit) => sum + sizeOf(unit), 0);
    for (const [at, unit] of members.entries()) {
      // A small family moves whole to the next batch. A large one is cut, and its parts are sent in turn.
      const needs = at === 0 && familyRows <= batchSize / 10 ? familyRows : sizeOf(unit);
      let open = batches.at(-1);
      if (open === undefined || tier(unit) !== openTier || open.rows + needs > batchSize) {
        const wave = waves[unit] as number;
        open = { rows: 0, wave, follows: at > 0 || undefined };
        if (unlinking(unit) !== UNLINKED.nothing) open.unlinked = true;
        if (unlinking(unit) === UNLINKED.links) open.keepsValues = true;
        openTier = tier(unit);
        batches.push(open);
      }
      open.rows += sizeOf(unit);
      if (continues(unit)) open.continues = true;
      batchOfUnit[unit] = batches.length - 1;
    }
  }
  return { batches, batchOf: unitOf.map((unit) => batchOfUnit[unit] as number) };
}

function unitsOf({ identities, accesses, pushes }: Survey): Units {
  const order = orderRows(identities, accesses, pushes);
  const { groups } = order;
  const { waves, unlinked } = levelsOf(order);
  const unitOf = new Int32Array(groups.length);
  const sizes = new Int32Array(groups.length);
  const latestUnit = new Int32Array(groups.length).fill(-1);
  for (let row = 0; row < groups.length; row++) {
    const group = groups[row] as number;
    if (waves[latestUnit[group] as number] !== waves[row]) latestUnit[group] = row;
    const unit = latestUnit[group] as number;
    unitOf[row] = unit;
    (sizes[unit] as number)++;
  }
  return {
    unitOf,
    sizes,
    waves,
    unlinking: (unit) => unlinked[groups[unit] as number] as number,
    continues: (unit) => groups[unit] !== unit,
  };
}

/** Cuts a sorted list wherever two neighbours do not belong together. */
function* runsOf(
  sorted: Int32Array,
  belongTogether: (a: number, b: number) => boolean,
): Iterable<Int32Array> {
  let start = 0;
  for (let end = 1; end <= sorted.length; end++) {
    if (end < sorted.length && belongTogether(sorted[start] as number, sorted[end] as number)) continue;
    yield sorted.subarray(start, end);
    start = end;
  }
}
