import { expect, test } from "vitest";
import { compare } from "../../scripts/model/pushes/compare.js";
import { withPlayer } from "../../scripts/model/pushes/play.js";
import { seriesAt } from "../../scripts/model/pushes/series.js";

test(
  "backlogs of pushes, retries and undos end as they would one at a time",
  { timeout: 240_000 },
  async () => {
    const all = [];
    await withPlayer(async (play) => {
      for (let number = 1; number <= 8; number++) {
        const { difference, runs } = await compare(play, seriesAt(1, number));
        expect(difference, `npm run model:pushes -- --first ${number} --cases 1`).toBeUndefined();
        all.push(...runs);
      }
    });
    // Agreement means little if the series have stopped reaching these.
    const kinds = all.map(({ load, status, trigger }) => (load ? `shared and ${status}` : trigger));
    expect(kinds).toEqual(
      expect.arrayContaining(["shared and succeeded", "shared and partial", "retry", "undo"]),
    );
  },
);
