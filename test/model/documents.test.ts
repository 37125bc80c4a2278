import { expect, test } from "vitest";
import { playDocumentCases } from "../../scripts/model/documents/trial.js";

test("a document is saved whole or not at all, under both drivers", { timeout: 240_000 }, async () => {
  const verdicts = await playDocumentCases(1, [1, 2, 3, 4, 5, 6, 7, 8]);
  expect(verdicts.flatMap(({ difference }) => difference ?? [])).toEqual([]);
  expect(verdicts.flatMap(({ features }) => features)).toEqual(
    expect.arrayContaining([
      "driver: queue",
      "link: REF",
      "run: contacts failed",
      "run: contacts.missing deleted",
      "retry: contacts created",
      "undo",
    ]),
  );
});
