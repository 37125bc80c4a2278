import { IN_FLIGHT } from "./caps.js";
import { CAUTIOUS_PLACES, type Gate, type OrgGate } from "./gate.js";
import type { OrgRequest } from "./request.js";
import type { Watchers } from "./watchers.js";

/** Salesforce counts an Apex transaction as long-running from here on. */
const SLOW_MS = 5000;
/** A slow write renews the cap every 5 seconds, so it lapses this long after the last one. */
const CAP_LASTS_MS = 15_000;
/** How long a quick write vouches for the next ones of its kind. */
const QUICK_LASTS_MS = 60_000;

const stayOutside = (): void => {};

/**
 * Keeps slow triggers from taking the long-running transactions that the org's staff need too. Writes go a
 * few at a time until one of their kind has been quick, and all requests do while any write is slow.
 */
export class WritePace {
  /** By kind of write: the most records that the latest one suggests can be saved within 5 seconds. */
  readonly #quick = new Map<string, { records: number; lapsesAt: number }>();
  #hasSlowedDown = false;

  constructor(
    private readonly orgGate: OrgGate,
    private readonly concurrency: number,
  ) {}

  gateFor(request: OrgRequest<unknown>): Gate {
    return {
      enter: async (signal) => {
        if (!this.#needsCaution(request)) return stayOutside;
        const leave = await this.orgGate.firstWrites.enter(signal);
        if (this.#needsCaution(request)) return leave;
        leave();
        return stayOutside;
      },
    };
  }

  /** Acts while a slow write is still under way, as it can take ten minutes. */
  async timing<T>(request: OrgRequest<T>, watchers: Watchers, exchange: () => Promise<T>): Promise<T> {
    if (!this.#isPaced(request)) return exchange();
    const start = performance.now();
    const timer = setInterval(() => this.#slowDown(request, watchers), SLOW_MS);
    try {
      const result = await exchange();
      const tookMs = performance.now() - start;
      if (tookMs < SLOW_MS) this.#noteQuick(request, tookMs, watchers);
      return result;
    } finally {
      clearInterval(timer);
    }
  }

  /** Bulk requests only hand work over. Its triggers run later, and do not count as long-running. */
  #isPaced({ effect, path }: OrgRequest<unknown>): boolean {
    return this.concurrency > CAUTIOUS_PLACES && effect !== "read" && !path.startsWith("jobs/");
  }

  #needsCaution(request: OrgRequest<unknown>): boolean {
    if (!this.#isPaced(request)) return false;
    const quick = this.#quick.get(kindOf(request));
    return quick === undefined || quick.lapsesAt < performance.now() || quick.records < recordsOf(request);
  }

  #slowDown(request: OrgRequest<unknown>, watchers: Watchers): void {
    this.#quick.delete(kindOf(request));
    this.#hasSlowedDown = true;
    // If Redis cannot be reached, no request gets through its gate either.
    this.orgGate.caps.lower(IN_FLIGHT, CAUTIOUS_PLACES, CAP_LASTS_MS).catch(() => {});
    const writes = request.writes ? `Writes to ${request.writes.object}` : "Writes";
    watchers.onNotice(
      `${writes} took over ${SLOW_MS / 1000} seconds, so requests in flight were lowered from ${this.concurrency} ` +
        `to ${CAUTIOUS_PLACES}. Salesforce allows all of an org's users together only 10 such transactions at once.`,
    );
  }

  #noteQuick(request: OrgRequest<unknown>, tookMs: number, watchers: Watchers): void {
    const records = (recordsOf(request) * SLOW_MS) / tookMs;
    this.#quick.set(kindOf(request), { records, lapsesAt: performance.now() + QUICK_LASTS_MS });
    // The write is saved, so its result must not depend on Redis.
    if (this.#hasSlowedDown) this.#reportRecovery(watchers).catch(() => {});
  }

  async #reportRecovery(watchers: Watchers): Promise<void> {
    const cap = await this.orgGate.caps.read(IN_FLIGHT);
    if (cap !== undefined || !this.#hasSlowedDown) return;
    this.#hasSlowedDown = false;
    watchers.onNotice(`Writes are quick again, so requests in flight are back at ${this.concurrency}.`);
  }
}

/** Inserts, updates and deletes of one object run different triggers. */
function kindOf({ method, writes }: OrgRequest<unknown>): string {
  return `${method} ${writes?.object ?? ""}`;
}

function recordsOf({ writes }: OrgRequest<unknown>): number {
  return writes?.records ?? 1;
}
