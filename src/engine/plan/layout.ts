import type { PlannedBatch } from "../workspace.js";
import { firstPlaces } from "./hashes.js";
import { IN_CYCLE, levelsOf } from "./levels.js";
import type { Survey } from "./survey.js";

/** Each level costs two calls. Below this depth it is cheaper to write the rows at once and link them after. */
const DEEPEST_LEVEL = 15;
const UNLINKED = -1;

export interface Layout {
  /** For each row, by its place in the source. */
  batchOf: Int32Array;
  batches: (Omit<PlannedBatch, "pieces"> & { rows: number })[];
}

/**
 * Cuts rows into batches. Rows with one key are always in one batch, where they are merged. A row
 * comes in a later wave than the rows that it refers to. Rows with one parent are kept together, so
 * that batches sent side by side do not lock each other.
 */
export function layOut(survey: Survey, batchSize: number, canLinkLater: boolean): Layout {
  const groups = firstPlaces(survey.identities);
  const families = firstPlaces(survey.parents);
  const levels = survey.asks.rows.length === 0 ? new Int32Array(groups.length) : levelsOf(survey, groups);
  const last = levels.reduce((deepest, level) => Math.max(deepest, level), 0) + 1;
  const tiers = levels.map((level) => {
    if (canLinkLater) return level === IN_CYCLE || level > DEEPEST_LEVEL ? UNLINKED : level;
    return level === IN_CYCLE ? last : level;
  });

  const sizes = new Int32Array(groups.length);
  for (const group of groups) (sizes[group] as number)++;
  const tier = (group: number): number => tiers[group] as number;
  const family = (group: number): number => families[group] as number;
  const order = groups
    .filter((group, row) => group === row)
    .sort((a, b) => tier(a) - tier(b) || family(a) - family(b) || a - b);

  const batches: Layout["batches"] = [];
  const batchOfGroup = new Int32Array(groups.length);
  for (let start = 0, end = 0; start < order.length; start = end) {
    const head = order[start] as number;
    let familyRows = 0;
    for (
      ;
      end < order.length &&
      tier(order[end] as number) === tier(head) &&
      family(order[end] as number) === family(head);
      end++
    )
      familyRows += sizes[order[end] as number] as number;

    for (let at = start; at < end; at++) {
      const group = order[at] as number;
      const open = batches.at(-1);
      // A small family moves whole to the next batch. A large one is cut, and its parts are sent in turn.
      const needs = at === start && familyRows <= batchSize / 10 ? familyRows : (sizes[group] as number);
      const newTier = at === start && (start === 0 || tier(order[start - 1] as number) !== tier(head));
      if (open === undefined || newTier || open.rows + needs > batchSize)
        batches.push({
          rows: 0,
          wave: Math.max(tier(head), 0),
          unlinked: tier(head) === UNLINKED || undefined,
          follows: at > start || undefined,
        });
      (batches.at(-1) as Layout["batches"][number]).rows += sizes[group] as number;
      batchOfGroup[group] = batches.length - 1;
    }
  }
  return { batches, batchOf: groups.map((group) => batchOfGroup[group] as number) };
}
