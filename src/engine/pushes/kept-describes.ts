import type { Ledger } from "../../ledger/ledger.js";
import type { Run } from "../../ledger/run.js";
import type { ObjectDescribe } from "../../salesforce/describe.js";
import type { Org } from "../../salesforce/org.js";

/** The most that a change of the org's schema which fails nothing, such as a field's scale, can go unnoticed. */
const KEEP_MS = 600_000;

/** What the org says to a row that fitted the describes, if its field has changed since. */
const CHANGED_FIELD = new Set([
  "JSON_PARSER_ERROR",
  "INVALID_FIELD",
  "INVALID_FIELD_FOR_INSERT_UPDATE",
  "INVALID_TYPE_ON_FIELD_IN_RECORD",
]);

/** One process's describes, kept from push to push. */
export class KeptDescribes {
  private readonly describes = new Map<string, ObjectDescribe>();
  /** When the oldest of them was asked for. */
  private readAt = Infinity;

  /** The org, but for its describes. */
  of(org: () => Org): () => Org {
    return () => ({ ...org(), describe: (names) => this.describe(org(), names) });
  }

  /** An object that the org does not have is asked for each time. */
  private async describe(org: Org, names: string[]): ReturnType<Org["describe"]> {
    this.forgetIfOlderThan(Date.now() - KEEP_MS);
    const known = names.map((name) => this.describes.get(name.toLowerCase()));
    if (!known.includes(undefined)) return known;
    const askedAt = Date.now();
    const describes = await org.describe(names);
    for (const object of describes) if (object) this.describes.set(object.name.toLowerCase(), object);
    this.readAt = Math.min(this.readAt, askedAt);
    return describes;
  }

  /** Forgets them if the run's failures show that they are out of date, so that later pushes do not fail likewise. */
  async forgetIfOutdated(ledger: Ledger, run: Run): Promise<void> {
    for (const step of run.steps.filter(({ failed }) => failed > 0))
      for await (const failures of ledger.failures(run.id, step))
        if (failures.some(({ error }) => CHANGED_FIELD.has(error.code))) this.forget();
  }

  /** Forgets them all if any was read before this time, and says whether it did. */
  forgetIfOlderThan(time: number): boolean {
    if (this.readAt >= time) return false;
    this.forget();
    return true;
  }

  forget(): void {
    this.describes.clear();
    this.readAt = Infinity;
  }
}
