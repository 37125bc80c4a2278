// A Bloom filter of the keys and Ids in a batch. It may say yes in error, about once in 1,700 times, and never says no
// in error. Filters are stored, so these numbers and the hash belong to the format of the index.

const BYTES_PER_NAME = 2;
const PROBES = 8;
const FEWEST_BYTES = 32;

/** Names are compared without regard to case. */
export function filterOf(names: string[]): Buffer {
  const filter = Buffer.alloc(Math.max(FEWEST_BYTES, names.length * BYTES_PER_NAME));
  for (const name of names) {
    const hash = hashOf(name);
    for (let probe = 0; probe < PROBES; probe++) {
      const bit = bitOf(hash, probe, filter);
      filter[bit >>> 3] = (filter[bit >>> 3] as number) | (1 << (bit & 7));
    }
  }
  return filter;
}

export function mayHave(filter: Buffer, name: string): boolean {
  const hash = hashOf(name);
  for (let probe = 0; probe < PROBES; probe++) {
    const bit = bitOf(hash, probe, filter);
    if (((filter[bit >>> 3] as number) & (1 << (bit & 7))) === 0) return false;
  }
  return true;
}

/** FNV-1a. */
function hashOf(name: string): number {
  const text = name.toLowerCase();
  let hash = 0x811c9dc5 | 0;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return hash;
}

function bitOf(hash: number, probe: number, filter: Buffer): number {
  let mixed = (hash + Math.imul(probe, 0x9e3779b1)) | 0;
  mixed = Math.imul(mixed ^ (mixed >>> 16), 0x7feb352d);
  mixed = Math.imul(mixed ^ (mixed >>> 15), 0x846ca68b);
  return (mixed >>> 2) % (filter.length * 8);
}
