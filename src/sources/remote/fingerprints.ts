import { hash } from "node:crypto";

/** 64 bits: with 50,000 rows on each side, a changed row passes for a known one in one run in 7 billion. */
export const fingerprintOf = (content: string): bigint => hash("sha256", content, "buffer").readBigUInt64BE();

function encode(prints: BigUint64Array): string {
  const bytes = Buffer.alloc(prints.length * 8);
  prints.sort().forEach((print, index) => bytes.writeBigUInt64BE(print, index * 8));
  return bytes.toString("base64");
}

/** The rows that the last run saw. Each matches once, so that a second, identical row counts as new. */
export class KnownRows {
  private readonly prints: BigUint64Array;
  /** At the first of several equal fingerprints: how many of them have been matched. */
  private readonly matched: Uint32Array;

  constructor(encoded: string) {
    const bytes = Buffer.from(encoded, "base64");
    this.prints = BigUint64Array.from({ length: bytes.length >> 3 }, (_, i) => bytes.readBigUInt64BE(i * 8));
    this.matched = new Uint32Array(this.prints.length);
  }

  match(print: bigint): boolean {
    let first = 0;
    for (let end = this.prints.length; first < end;) {
      const middle = (first + end) >>> 1;
      if ((this.prints[middle] as bigint) < print) first = middle + 1;
      else end = middle;
    }
    const used = this.matched[first] ?? 0;
    if (this.prints[first + used] !== print) return false;
    this.matched[first] = used + 1;
    return true;
  }

  /** Only those that were matched. */
  encodeMatched(): string {
    let matchedUntil = 0;
    const kept = this.prints.filter((_, index) => {
      matchedUntil = Math.max(matchedUntil, index + (this.matched[index] ?? 0));
      return index < matchedUntil;
    });
    return encode(kept);
  }
}

/** The rows of this read, at 16 bytes each. Stamps are rounded to doubles, which can only keep too many. */
export class SeenRows {
  private prints = new BigUint64Array(1024);
  private stamps = new Float64Array(1024);
  private length = 0;

  /** `floor` gives a stamp below which no row will be asked for. A row with no stamp is always kept. */
  constructor(private readonly floor: () => bigint | undefined) {}

  add(print: bigint, at: bigint | undefined): void {
    if (this.length === this.prints.length) this.makeRoom();
    this.prints[this.length] = print;
    this.stamps[this.length++] = Number(at ?? Infinity);
  }

  encodeFrom(from: bigint | undefined): string {
    this.dropBelow(from);
    return encode(this.prints.slice(0, this.length));
  }

  private dropBelow(from: bigint | undefined): void {
    const lowest = Number(from ?? -Infinity);
    let kept = 0;
    for (let index = 0; index < this.length; index++) {
      const stamp = this.stamps[index] as number;
      if (stamp < lowest) continue;
      this.prints[kept] = this.prints[index] as bigint;
      this.stamps[kept++] = stamp;
    }
    this.length = kept;
  }

  private makeRoom(): void {
    this.dropBelow(this.floor());
    if (this.length * 2 <= this.prints.length) return;
    const { prints, stamps } = this;
    this.prints = new BigUint64Array(prints.length * 2);
    this.prints.set(prints);
    this.stamps = new Float64Array(stamps.length * 2);
    this.stamps.set(stamps);
  }
}
