import { createHash } from "node:crypto";
import fc from "fast-check";
import { cases } from "./cases/arbitrary.js";
import type { Case } from "./cases/case.js";
import { caseText } from "./cases/text.js";
import type { Difference } from "./judge/difference.js";
import { Product } from "./product.js";
import { Stage } from "./stage.js";
import { Trial, type Verdict } from "./trial.js";

export interface Failure {
  subject: Case;
  difference: Difference;
}

export type Play = (subject: Case) => Promise<Verdict>;

/** Cases that one process has in hand. Bulk jobs and workers are waited for, and meanwhile the others go on. */
const CASES_AT_ONCE = 3;

/** Each case has a seed of its own, so it is the same however many are run, in however many processes. */
export function caseAt(seed: number, number: number): Case {
  const own = createHash("sha256").update(`${seed} ${number}`).digest().readInt32BE();
  return fc.sample(cases, { seed: own, numRuns: 1 })[0]!;
}

export async function withStage<T>(work: (play: Play) => Promise<T>): Promise<T> {
  const stage = await Stage.start();
  const product = new Product(stage);
  try {
    return await work((subject) => new Trial(stage, product, subject).play());
  } finally {
    await product.close();
    await stage.close();
  }
}

/** Plays the cases whose numbers `next` gives, until it gives none. */
export async function playCases(
  seed: number,
  next: () => number | undefined,
  report: (number: number, verdict: Verdict) => void,
): Promise<void> {
  async function playOn(play: Play): Promise<void> {
    for (let number = next(); number !== undefined; number = next())
      report(number, await play(caseAt(seed, number)));
  }
  await Promise.all(Array.from({ length: CASES_AT_ONCE }, () => withStage(playOn)));
}

/** The smallest case found in the time that differs in the same way. None if the case agrees this time. */
export async function shrink(play: Play, start: Case, limitMs: number): Promise<Failure | undefined> {
  let deadline = Infinity;
  let smallest: Failure | undefined;
  async function agrees(subject: Case): Promise<boolean> {
    if (Date.now() >= deadline) return true;
    const { difference } = await play(subject);
    if (difference === undefined || difference.kind !== (smallest?.difference ?? difference).kind)
      return true;
    smallest = { subject, difference };
    deadline = Math.min(deadline, Date.now() + limitMs);
    return false;
  }
  await fc.check(fc.asyncProperty(cases, agrees), { examples: [[start]], numRuns: 1 });
  return smallest;
}

export function failureText({ subject, difference }: Failure): string {
  return `${caseText(subject)}--- difference: ${difference.kind}\n${difference.detail}`;
}
