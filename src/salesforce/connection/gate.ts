import { IN_FLIGHT, LocalCaps, type Caps } from "./caps.js";

/** Limits the requests in flight. */
export interface Gate {
  /** Waits for a place, and gives the function that leaves it. Rejects if the signal is aborted first. */
  enter(signal?: AbortSignal): Promise<() => void>;
}

/** The gate that all requests to an org pass, with what its users have learnt of that org. */
export interface OrgGate extends Gate {
  /** While the cap on requests in flight is set, the gate has no more places than that. */
  caps: Caps;
  /** Has only a few places, for writes that are not yet known to be quick. */
  firstWrites: Gate;
}

/** An org allows all its users together 10 Apex transactions of over 5 seconds. This leaves them most. */
export const CAUTIOUS_PLACES = 4;

/** Admits whoever can `take` what they need, longest waiting first. */
class WaitingRoom {
  readonly #waiting = new Set<() => void>();

  async wait(take: () => boolean, signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    if (take()) return;
    await new Promise<void>((resolve, reject) => {
      const giveUp = (): void => {
        this.#waiting.delete(tryAgain);
        reject(signal?.reason as Error);
      };
      const tryAgain = (): void => {
        if (!take()) return;
        this.#waiting.delete(tryAgain);
        signal?.removeEventListener("abort", giveUp);
        resolve();
      };
      this.#waiting.add(tryAgain);
      signal?.addEventListener("abort", giveUp, { once: true });
    });
  }

  admitWhile(hasRoom: () => boolean): void {
    for (const tryAgain of this.#waiting) {
      if (!hasRoom()) return;
      tryAgain();
    }
  }
}

function countingGate(places: () => number): Gate {
  const room = new WaitingRoom();
  let inside = 0;
  const hasRoom = (): boolean => inside < places();
  const take = (): boolean => {
    if (!hasRoom()) return false;
    inside++;
    return true;
  };
  return {
    async enter(signal) {
      await room.wait(take, signal);
      return () => {
        inside--;
        room.admitWhile(hasRoom);
      };
    },
  };
}

/** A gate within this process. */
export function localGate(places: number): Gate {
  return countingGate(() => places);
}

/** An org's gate within this process. */
export function localOrgGate(places: number): OrgGate {
  const caps = new LocalCaps();
  const gate = countingGate(() => Math.min(places, caps.current(IN_FLIGHT) ?? places));
  return { ...gate, caps, firstWrites: localGate(CAUTIOUS_PLACES) };
}

/**
 * Makes gates that each hold a set of parent records, so that two requests in flight never lock the
 * same one. A set is taken whole or not at all, which rules out deadlock.
 */
export function parentGates(): (parents: string[]) => Gate {
  const room = new WaitingRoom();
  const held = new Set<string>();
  return (parents) => ({
    async enter(signal) {
      await room.wait(() => {
        if (parents.some((parent) => held.has(parent))) return false;
        for (const parent of parents) held.add(parent);
        return true;
      }, signal);
      return () => {
        for (const parent of parents) held.delete(parent);
        room.admitWhile(() => true);
      };
    },
  });
}
