import type { Answers } from "./protocol.js";

const ITEMS_PER_CHUNK = 500;
/** A slow source hands over what it has this often, so that the timeout is about silence and not about size. */
const CHUNK_MS = 200;

/** Inside a plugin thread: takes the next items from a plugin's `rows()`. */
export async function nextItems(rows: AsyncIterator<unknown>): Promise<Answers["next"]> {
  const items: unknown[] = [];
  const until = performance.now() + CHUNK_MS;
  while (items.length < ITEMS_PER_CHUNK && (items.length === 0 || performance.now() < until)) {
    const next = await rows.next();
    if (next.done) return { items, done: true };
    // Copied at once, since a plugin may fill in one object again for each row.
    items.push(copyOf(next.value) ?? null);
  }
  return { items, done: false };
}

/** A value as JSON would see it, but with its numbers as they are. Only plain data can leave the thread. */
function copyOf(given: unknown): unknown {
  const withJsonForm = given as { toJSON?: () => unknown } | null | undefined;
  const value = typeof withJsonForm?.toJSON === "function" ? withJsonForm.toJSON() : given;
  if (typeof value === "function" || typeof value === "symbol") return undefined;
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(copyOf);
  return Object.fromEntries(Object.entries(value).map(([name, inner]) => [name, copyOf(inner)]));
}
