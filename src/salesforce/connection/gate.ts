/** Limits the requests in flight. */
export interface Gate {
  /** Waits for a place, and gives the function that leaves it. Rejects if the signal is aborted first. */
  enter(signal?: AbortSignal): Promise<() => void>;
}

/** Admits whoever can `take` what they need, longest waiting first. */
function waitingRoom(): {
  wait: (take: () => boolean, signal?: AbortSignal) => Promise<void>;
  admit: (most: number) => void;
} {
  const waiting = new Set<() => boolean>();
  return {
    async wait(take, signal) {
      signal?.throwIfAborted();
      if (take()) return;
      await new Promise<void>((resolve, reject) => {
        const giveUp = (): void => {
          waiting.delete(tryAgain);
          reject(signal?.reason as Error);
        };
        const tryAgain = (): boolean => {
          if (!take()) return false;
          waiting.delete(tryAgain);
          signal?.removeEventListener("abort", giveUp);
          resolve();
          return true;
        };
        waiting.add(tryAgain);
        signal?.addEventListener("abort", giveUp, { once: true });
      });
    },
    admit(most) {
      for (const tryAgain of waiting) if (tryAgain() && --most === 0) return;
    },
  };
}

/** A gate within this process. */
export function localGate(places: number): Gate {
  const room = waitingRoom();
  let free = places;
  const take = (): boolean => free > 0 && free-- > 0;
  return {
    async enter(signal) {
      await room.wait(take, signal);
      return () => {
        free++;
        room.admit(1);
      };
    },
  };
}

/**
 * Makes gates that each hold a set of parent records, so that two requests in flight never lock the
 * same one. A set is taken whole or not at all, which rules out deadlock.
 */
export function parentGates(): (parents: string[]) => Gate {
  const room = waitingRoom();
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
        room.admit(Infinity);
      };
    },
  });
}
