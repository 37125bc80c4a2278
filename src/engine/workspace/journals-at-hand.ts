import type { Journal } from "./workspace.js";

/** Measured as JSON. About as much as one process prepares ahead of its sending. */
const MOST_CHARACTERS = 12_000_000;

/**
 * Journals that this process has prepared and will send itself, so that they need not be read back.
 * It is sound only where no other process can prepare the same batch again.
 */
export class JournalsAtHand {
  private readonly kept = new Map<string, { journal: Journal; characters: number }>();
  private characters = 0;

  /** False if there is no room. */
  keep(name: string, journal: Journal, characters: number): boolean {
    if (this.characters + characters > MOST_CHARACTERS) return false;
    this.kept.set(name, { journal, characters });
    this.characters += characters;
    return true;
  }

  /** Each is given out once, because its taker enters results in it. */
  take(name: string): Journal | undefined {
    const entry = this.kept.get(name);
    this.kept.delete(name);
    this.characters -= entry?.characters ?? 0;
    return entry?.journal;
  }
}
