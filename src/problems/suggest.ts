import { distance } from "fastest-levenshtein";

const letters = (name: string): string => name.toLowerCase().replace(/__[cr]$|[\s_-]/g, "");
const sorted = (name: string): string => [...name].sort().join("");

/** The candidate that `name` is most likely a slip for, if any is close enough. */
export function closest(name: string, candidates: Iterable<string>): string | undefined {
  const wanted = letters(name);
  let best: string | undefined;
  let bestCost = Math.max(1, Math.floor(wanted.length / 3)) + 0.75;
  for (const candidate of candidates) {
    const other = letters(candidate);
    let cost = distance(wanted, other);
    if (cost === 2 && sorted(wanted) === sorted(other)) cost = 1;
    if (other.length >= 3 && wanted.length >= 3 && (wanted.startsWith(other) || other.startsWith(wanted)))
      cost = Math.min(cost, 1.5 + cost / 1000);
    if (cost < bestCost) {
      best = candidate;
      bestCost = cost;
    }
  }
  return best;
}

/** "; did you mean X?" to end a sentence with, or a full stop when nothing is close. */
export function didYouMean(name: string, candidates: Iterable<string>): string {
  const match = closest(name, candidates);
  return match === undefined ? "." : `; did you mean ${match}?`;
}
