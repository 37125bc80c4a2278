import fc from "fast-check";
import { expect, test } from "vitest";
import { firstPlaces, hash } from "../../src/engine/plan/hashes.js";
import { layOut } from "../../src/engine/plan/layout.js";

test("half a million similar keys get different hashes", () => {
  const places = firstPlaces(Float64Array.from({ length: 500_000 }, (_, n) => hash(`c-${n}`)));
  expect(places.findIndex((first, place) => first !== place)).toBe(-1);
});

test("any rows: those of one key are merged or keep their order, and a row is unlinked or comes after the rows that it refers to", () => {
  const row = fc.record({ key: fc.nat(40), refersTo: fc.option(fc.nat(45), { freq: 3 }), parent: fc.nat(6) });
  const link = { mayWait: true, isLink: true, deferrable: true };
  fc.assert(
    fc.property(
      fc.array(row, { maxLength: 80, size: "max" }),
      fc.integer({ min: 1, max: 30 }),
      (rows, batchSize) => {
        const asking = [...rows.keys()].filter((at) => rows[at].refersTo !== null);
        const survey = {
          identities: Float64Array.from(rows, ({ key }) => hash(`${key}`)),
          parents: Float64Array.from(rows, ({ parent }) => parent),
          accesses: {
            writes: {
              rows: [...rows.keys()],
              hashes: rows.map(({ key }) => hash(`${key}`)),
              hows: rows.map(() => "provides" as const),
            },
            reads: {
              rows: asking,
              hashes: asking.map((at) => hash(`${rows[at].refersTo}`)),
              hows: asking.map(() => link),
            },
          },
        };
        const { batches, batchOf } = layOut(survey, batchSize);

        batches.forEach((batch, number) => {
          const held = rows.filter((_, at) => batchOf[at] === number);
          expect(held).toHaveLength(batch.rows);
          expect(batch.rows <= batchSize || new Set(held.map(({ key }) => key)).size === 1).toBe(true);
        });
        const waveOf = (at) => batches[batchOf[at]].wave;
        rows.forEach(({ key, refersTo }, at) => {
          for (let earlier = 0; earlier < at; earlier++) {
            if (rows[earlier].key !== key) continue;
            expect(batchOf[earlier] === batchOf[at] || waveOf(earlier) < waveOf(at)).toBe(true);
          }
          const parent = rows.findIndex((other) => other.key === refersTo);
          if (parent >= 0 && !batches[batchOf[at]].unlinked)
            expect(waveOf(at)).toBeGreaterThan(waveOf(parent));
        });
      },
    ),
    { seed: 20310314, numRuns: 200 },
  );
});
