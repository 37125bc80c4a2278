import { FULL_REQUEST } from "../connection/request-size.js";
import type { Org } from "../org.js";

/** Halving from a full request. A request of any other size splits onto these too, so that all agree on one. */
const SIZES = [FULL_REQUEST, 100, 50, 25, 13, 7, 4, 2, 1];
/** A larger request that fails wastes one call, so trying this rarely costs about 6%. */
const REQUESTS_BETWEEN_TRIALS = 16;

/** The size of the first part when a request of `size` rows is split. */
export function nextSmaller(size: number): number {
  return SIZES.find((smaller) => smaller < size) ?? 1;
}

/** Follows the size of request that an object's triggers can bear, which all workers share. */
export class RequestSizes {
  #untilTrial = REQUESTS_BETWEEN_TRIALS;

  constructor(
    private readonly org: Org,
    private readonly object: string,
  ) {}

  /** The most rows for the next request, out of `waiting`. Now and then it is a trial of the next size up. */
  async next(waiting: number): Promise<{ size: number; isTrial: boolean }> {
    const size = await this.org.requestSize.of(this.object);
    const larger = SIZES.findLast((each) => each > size);
    if (larger === undefined || --this.#untilTrial > 0 || waiting < larger) return { size, isTrial: false };
    this.#untilTrial = REQUESTS_BETWEEN_TRIALS;
    return { size: larger, isTrial: true };
  }

  async trialPassed(size: number): Promise<void> {
    this.#untilTrial = 0;
    await this.org.requestSize.raise(this.object, size);
  }

  /** The same rows failed together and passed in parts of `size`, so no single row was the cause. */
  passedWhenSplit(size: number, salesforceSaid: string): Promise<void> {
    const limit = /LimitException:\s*(.+)/.exec(salesforceSaid)?.[1] ?? salesforceSaid.split("\n")[0]!;
    const why = `with more rows, the org's triggers or flows pass a limit (${limit.slice(0, 120)})`;
    return this.org.requestSize.lower(this.object, size, why);
  }
}
