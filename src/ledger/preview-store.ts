import type { Store } from "./store.js";

export const PREVIEW_PREFIX = "preview/";

/**
 * The store as a guard's preview of one run sees it. It reads what the run has. What it writes for the
 * run goes under other names in the run's work space, so it never counts as done, and goes with that space.
 */
export function previewStore(store: Store, runId: string): Store {
  const work = `work/${runId}`;
  const prefixes = new Map([
    [work, `${PREVIEW_PREFIX}work/`],
    [`runs/${runId}`, `${PREVIEW_PREFIX}kept/`],
  ]);

  function placeOf(space: string, name: string): [space: string, name: string] {
    const prefix = prefixes.get(space);
    if (prefix === undefined) throw new Error(`A preview may not write to ${space}.`);
    // A preview that waits for API allowance pauses the run itself.
    return name === "paused" ? [space, name] : [work, prefix + name];
  }

  return {
    async read(space, name) {
      const own = prefixes.has(space) ? await store.read(...placeOf(space, name)) : undefined;
      return own ?? store.read(space, name);
    },
    async names(space) {
      const prefix = prefixes.get(space);
      if (prefix === undefined) return store.names(space);
      const own = (await store.names(work)).filter((name) => name.startsWith(prefix));
      return own.map((name) => name.slice(prefix.length));
    },
    write: (space, name, value) => store.write(...placeOf(space, name), value),
    create: (space, name, value) => store.create(...placeOf(space, name), value),
    add: (space, name, amount) => store.add(...placeOf(space, name), amount),
    remove: (space, names) =>
      store.remove(
        work,
        names.map((name) => placeOf(space, name)[1]),
      ),
    drop: (space) => Promise.reject(new Error(`A preview may not drop ${space}.`)),
  };
}
