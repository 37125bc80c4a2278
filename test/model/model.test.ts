import { expect, test } from "vitest";
import { caseAt, failureText, playCases, shrink, withStage } from "../../scripts/model/search.js";

const SEED = 1;
const CASES = 50;

test("runs leave the org as their rows would, taken one by one", { timeout: 240_000 }, async () => {
  const numbers = Array.from({ length: CASES }, (_, index) => index + 1);
  const features = new Set();
  const failed = [];
  await playCases(
    SEED,
    () => numbers.shift(),
    (number, verdict) => {
      for (const feature of verdict.features) features.add(feature);
      if (verdict.difference) failed.push({ number, difference: verdict.difference });
    },
  );

  if (failed.length > 0) {
    const { number, difference } = failed[0];
    const subject = caseAt(SEED, number);
    const smallest = (await withStage((play) => shrink(play, subject, 20_000))) ?? { subject, difference };
    expect.fail(`npm run model -- --seed ${SEED} --case ${number}\n${failureText(smallest)}`);
  }
  // Agreement means little if the cases have stopped reaching these.
  expect([...features]).toEqual(
    expect.arrayContaining([
      "driver: queue",
      "api: bulk",
      "source: feed",
      "event: push",
      "event: retry after a newer load",
      "event: dry run with the run's counts",
      "undo: two runs, and their undos",
      "undo: after edits by hand",
      "undo: a conflict",
      "step: link pass",
      "seen: a delete cascades",
      "seen: a link finds a later row",
      "row: failed (refused note)",
    ]),
  );
});
