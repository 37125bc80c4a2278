import type { Caps } from "./caps.js";

/** How many records one REST write may hold, by object. All workers share it. */
export interface RequestSize {
  /** 200, unless it has been lowered. */
  of(object: string): Promise<number>;
  /** Does nothing to a size that is smaller already. `why` ends the notice, as in "a trigger ran out of CPU time". */
  lower(object: string, size: number, why: string): Promise<void>;
  /** Does nothing to a size that is larger already. */
  raise(object: string, size: number): Promise<void>;
}

/** Salesforce's limit for sObject Collections. */
export const FULL_REQUEST = 200;
/** Finding a size again costs a few failed calls, so a size outlasts the gaps within a run. */
const LASTS_MS = 15 * 60_000;

const capName = (object: string): string => `request-size:${object.toLowerCase()}`;
const withinLimits = (size: number): number => Math.min(FULL_REQUEST, Math.max(1, Math.floor(size)));

export function requestSizes(caps: Caps, notice: (text: string) => void): RequestSize {
  return {
    of: async (object) => (await caps.read(capName(object))) ?? FULL_REQUEST,

    async lower(object, wanted, why) {
      const size = withinLimits(wanted);
      const before = (await caps.lower(capName(object), size, LASTS_MS)) ?? FULL_REQUEST;
      if (size < before) notice(`The request size for ${object} was lowered to ${size}: ${why}.`);
    },

    async raise(object, wanted) {
      const size = withinLimits(wanted);
      const before = (await caps.raise(capName(object), size, LASTS_MS)) ?? FULL_REQUEST;
      if (size > before)
        notice(`The request size for ${object} was raised to ${size}, as the org has eased.`);
    },
  };
}
