import type { Settings } from "./settings.js";
import { wait } from "./waiting.js";

export interface Usage {
  used: number;
  limit: number;
  /** The calls that Loadstone leaves to the org's other clients. */
  reserve: number;
}

/** What is known of the org's rolling daily API allowance. */
export class Allowance {
  usage: Usage | undefined;
  /** Why requests must wait, while they must. */
  shortage: string | undefined;
  #probeAt = 0;
  #probing: Promise<unknown> | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly onUsage?: (usage: Usage) => void,
  ) {}

  /** Takes in a successful answer's Sforce-Limit-Info header. */
  observe(header: string | undefined): void {
    const match = /(?:^|[\s,;])api-usage=(\d+)\/(\d+)/.exec(header ?? "");
    if (!match) return;
    const used = Number(match[1]);
    const limit = Number(match[2]);
    const { amount, percent } = this.settings.reserve;
    const reserve = percent ? Math.floor((limit * amount) / 100) : amount;
    this.usage = { used, limit, reserve };
    this.onUsage?.(this.usage);
    if (limit - used > reserve) this.shortage = undefined;
    else
      this.#runShort(
        `The org has used ${used} of its ${limit} daily API calls, and SF_API_RESERVE keeps ${reserve} back.`,
      );
  }

  exhaust(): void {
    this.#runShort("The org has used up its daily API calls.");
  }

  /** Waits until there is allowance again. However many wait, one probe goes out per interval. */
  async recover(probe: () => Promise<unknown>, signal?: AbortSignal): Promise<void> {
    while (this.shortage !== undefined) {
      if (performance.now() < this.#probeAt) await wait(this.#probeAt - performance.now(), signal);
      if (this.#probing) await this.#probing.catch(() => {});
      else if (performance.now() >= this.#probeAt) {
        this.#probeAt = performance.now() + this.settings.pauseMs;
        this.#probing = probe().finally(() => (this.#probing = undefined));
        await this.#probing;
      }
    }
  }

  #runShort(cause: string): void {
    if (this.shortage === undefined) this.#probeAt = performance.now() + this.settings.pauseMs;
    this.shortage = `${cause} Waiting for the 24-hour window to free some; no row fails for this.`;
  }
}
