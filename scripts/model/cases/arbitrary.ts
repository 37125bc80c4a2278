import fc from "fast-check";
import { buildCase } from "./build.js";
import type { Case } from "./case.js";
import { draws } from "./draws.js";
import { smallerCases } from "./smaller.js";

/** It shrinks the case and not its draws: most draws change nothing, and each try costs whole runs. */
class Cases extends fc.Arbitrary<Case> {
  generate(random: fc.Random): fc.Value<Case> {
    return new fc.Value(buildCase(draws.generate(random, undefined).value), 0);
  }

  canShrinkWithoutContext(value: unknown): value is Case {
    return typeof value === "object" && value !== null && "events" in value;
  }

  /** The context is the place of the last cut that worked. Those before it have just failed, so they come last. */
  shrink(subject: Case, context: unknown): fc.Stream<fc.Value<Case>> {
    const smaller = smallerCases(subject).map((each, place) => new fc.Value(each, place));
    const from = typeof context === "number" ? context : 0;
    return fc.Stream.of(...smaller.slice(from), ...smaller.slice(0, from));
  }
}

export const cases: fc.Arbitrary<Case> = new Cases();
