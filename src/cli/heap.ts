import { getHeapStatistics, setFlagsFromString } from "node:v8";

/**
 * How far the heap may grow before V8 collects its garbage, by the largest size that it has had. On a large machine
 * V8 would allow 300%, which doubles a large run's peak memory. For a small heap, eager collecting only costs time.
 */
const GROWTH = [
  { fromBytes: 0, percent: 100 },
  { fromBytes: 160_000_000, percent: 40 },
  { fromBytes: 200_000_000, percent: 20 },
];
const LOOK_EVERY_MS = 250;

export function limitHeapGrowth(): void {
  let largest = 0;
  function adjust(): void {
    largest = Math.max(largest, getHeapStatistics().total_heap_size);
    const growth = GROWTH.findLast(({ fromBytes }) => largest >= fromBytes);
    setFlagsFromString(`--heap-growing-percent=${growth?.percent}`);
  }
  adjust();
  setInterval(adjust, LOOK_EVERY_MS).unref();
}
