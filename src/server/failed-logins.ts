import { LRUCache } from "lru-cache";

/** Anyone mistypes a password now and then. */
const FREE_FAILURES = 3;
const FIRST_DELAY_MS = 250;
const REMEMBER_MS = 15 * 60_000;
const MOST_ADDRESSES = 10_000;

/** How long to hold an answer back, by what has come from its address. No address is ever refused. */
export class FailedLogins {
  private readonly failures = new LRUCache<string, number>({ max: MOST_ADDRESSES, ttl: REMEMBER_MS });
  /** By address and user: from when that login is answered at once. */
  private readonly trustedFrom = new LRUCache<string, number>({ max: MOST_ADDRESSES });

  constructor(private readonly longestDelayMs: number) {}

  delayOfFailure(address: string): number {
    this.failures.set(address, (this.failures.get(address) ?? 0) + 1);
    return this.delayAt(address);
  }

  /**
   * A login's first success at an address waits as a failure would. Otherwise whoever guesses could hang up
   * on each slow answer, knowing it for a refusal.
   */
  delayOfSuccess(address: string, user: string): number {
    const key = `${address} ${user}`;
    const now = performance.now();
    const from = this.trustedFrom.get(key) ?? now + this.delayAt(address);
    this.trustedFrom.set(key, from);
    return Math.max(from - now, 0);
  }

  private delayAt(address: string): number {
    const counted = (this.failures.get(address) ?? 0) - FREE_FAILURES;
    return counted <= 0 ? 0 : Math.min(FIRST_DELAY_MS * 2 ** (counted - 1), this.longestDelayMs);
  }
}
