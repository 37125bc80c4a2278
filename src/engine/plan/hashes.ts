/**
 * 53 bits of a text, never 0. Planning works on these so that a million keys take 8 MB. Two keys
 * with one hash are only put in the same batch, where the keys themselves are compared.
 */
export function hash(text: string): number {
  let low = 0x811c9dc5;
  let high = 0x9e3779b9;
  for (let at = 0; at < text.length; at++) {
    const unit = text.charCodeAt(at);
    low = Math.imul(low ^ unit, 0x01000193);
    high = Math.imul((high << 13) | (high >>> 19), 5) + Math.imul(unit ^ low, 0xcc9e2d51);
  }
  low = Math.imul(low ^ (low >>> 15), 0x85ebca6b);
  return (high >>> 11) * 2 ** 32 + ((low ^ (low >>> 13)) >>> 0) || 1;
}

/** For each hash, the place where it first occurs. A 0 matches nothing, so it gives its own place. */
export function firstPlaces(hashes: ArrayLike<number>): Int32Array {
  const mask = 2 ** Math.ceil(Math.log2(hashes.length * 2 + 2)) - 1;
  const table = new Int32Array(mask + 1).fill(-1);
  return Int32Array.from({ length: hashes.length }, (_, place) => {
    const value = hashes[place] as number;
    if (value === 0) return place;
    let slot = value & mask;
    while (table[slot] !== -1 && hashes[table[slot] as number] !== value) slot = (slot + 1) & mask;
    if (table[slot] === -1) table[slot] = place;
    return table[slot] as number;
  });
}
