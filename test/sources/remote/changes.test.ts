import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { Changes, type ChangeRules } from "../../../src/sources/remote/changes.js";
import { microseconds } from "../../../src/sources/remote/stamp.js";
import type { Watermark } from "../../../src/sources/remote/watermark.js";

afterEach(() => void vi.useRealTimers());

const MINUTE = 60_000;
const START = Date.UTC(2026, 0, 1);
const stampAt = (ms: number) => ({ kind: "instant" as const, at: microseconds(ms) });
const open = (watermark: Watermark | undefined, rules: Partial<ChangeRules> = {}) =>
  new Changes({ field: "at", identity: [], overlap: "15m", ...rules }, { watermark } as any);

const event = fc.oneof(
  fc.record({
    id: fc.nat(4),
    value: fc.constantFrom("A", "B"),
    // Minutes between the stamp and the commit: none, a late commit, a stamp in the future, or no stamp.
    lag: fc.constantFrom(0, 0, 5, 15, -40, -100_000, null),
  }),
  fc.record({ wait: fc.constantFrom(1, 10, 60) }),
  fc.record({ run: fc.constantFrom("whole", "whole", "killed") }),
);

test.each([{}, { snapshot: true }, { settles: true }])(
  "no change is skipped, and none moves twice: %j",
  (rules) => {
    vi.useFakeTimers({ toFake: ["Date"] });
    const property = fc.property(fc.array(event, { maxLength: 60, size: "max" }), (events) => {
      vi.setSystemTime(START);
      const source = new Map<number, { value: string; at: number | null }>();
      const target = new Map<number, string>();
      let watermark: Watermark | undefined;
      function run(killed: boolean) {
        const changes = open(watermark, rules);
        const moved = [...source].filter(([id, { value, at }]) =>
          changes.isNew(at === null ? undefined : stampAt(at), `${id} ${value} ${at}`),
        );
        for (const [id, { value }] of moved) target.set(id, value);
        const { next, interim } = changes.finish();
        watermark = killed ? interim : next;
        expect(target).toEqual(new Map([...source].map(([id, { value }]) => [id, value])));
        return moved;
      }
      for (const it of events) {
        if ("wait" in it) vi.setSystemTime(Date.now() + it.wait * MINUTE);
        else if ("run" in it) run(it.run === "killed");
        else
          source.set(it.id, { value: it.value, at: it.lag === null ? null : Date.now() - it.lag * MINUTE });
      }
      run(false);
      expect(run(false)).toEqual([]);
    });
    fc.assert(property, { seed: 5, numRuns: 200 });
  },
);

test("a row that changes behind a long read is not skipped, even when the source's clock is hours behind", () => {
  vi.useFakeTimers({ toFake: ["Date"], now: START });
  const sourceClock = () => Date.now() - 300 * MINUTE;
  const changedBehind = sourceClock() + MINUTE;
  const first = open(undefined);
  vi.setSystemTime(START + 120 * MINUTE);
  first.isNew(stampAt(sourceClock()), "changed ahead of the read");
  expect(open(first.finish().next).isNew(stampAt(changedBehind), "changed behind it")).toBe(true);
});

test("fingerprints are kept for the window only", () => {
  const changes = open(undefined, { snapshot: true });
  for (let i = 10_000; i > 0; i--) changes.isNew(stampAt(START - i * MINUTE), `row ${i}`);
  expect(Buffer.from(changes.finish().next.seen, "base64")).toHaveLength(16 * 8);
});

test("a watermark of a later format is refused", () => {
  expect(() => open({ format: 2 } as any)).toThrow("newer Loadstone");
});
