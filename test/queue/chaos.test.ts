import { expect, test } from "vitest";
import { differences } from "../../scripts/chaos/picture.js";
import { runTrial } from "../../scripts/chaos/trial.js";

test("a small chaos run equals a clean one", { timeout: 240_000 }, async () => {
  const { problems, counts } = await runTrial({
    seed: 1,
    rows: 2000,
    api: "rest",
    blows: ["batch", "conductor", "restart"],
  });
  expect(problems).toEqual([]);
  for (const outcome of ["created", "updated", "unchanged", "merged", "failed"])
    expect(counts[outcome]).toBeGreaterThan(0);
});

test("its comparison sees a record that is doubled or lost", () => {
  const picture = (...records) => ({ counts: [], outcomes: [], miscounted: [], records });
  expect(differences(picture("a", "b"), picture("a", "a"))).toEqual([
    "records: extra a",
    "records: missing b",
  ]);
});
