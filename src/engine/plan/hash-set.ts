import { hash } from "./hashes.js";

/** A set of texts that keeps only their hashes, at 11 to 22 bytes each. Very rarely it has a text that was never added. */
export class HashSet {
  private slots = new Float64Array(1024);
  private size = 0;

  has(text: string): boolean {
    return this.slots[this.slotOf(hash(text))] !== 0;
  }

  /** Says whether the text was new. */
  add(text: string): boolean {
    const value = hash(text);
    const slot = this.slotOf(value);
    if (this.slots[slot] !== 0) return false;
    this.slots[slot] = value;
    if (++this.size > this.slots.length * 0.75) this.grow();
    return true;
  }

  /** Where the hash is, or where it would go. */
  private slotOf(value: number): number {
    const { slots } = this;
    const mask = slots.length - 1;
    let slot = value & mask;
    while (slots[slot] !== 0 && slots[slot] !== value) slot = (slot + 1) & mask;
    return slot;
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Float64Array(old.length * 2);
    for (const value of old) if (value !== 0) this.slots[this.slotOf(value)] = value;
  }
}
