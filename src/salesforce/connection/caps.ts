/**
 * Named ceilings that the org has shown to be needed, such as the records in a request for one object.
 * Each lapses unless it is set again, which is how Loadstone finds out that the org has eased.
 */
export interface Caps {
  read(name: string): Promise<number | undefined>;
  /** Keeps the smaller of `value` and the present cap, and gives the cap as it was. */
  lower(name: string, value: number, lastsMs: number): Promise<number | undefined>;
  /** Keeps the larger of the two, and gives the cap as it was. Where there is none, none is made. */
  raise(name: string, value: number, lastsMs: number): Promise<number | undefined>;
}

/** The cap on requests in flight. An `OrgGate` heeds it. */
export const IN_FLIGHT = "in-flight";

/** Caps within this process. */
export class LocalCaps implements Caps {
  readonly #caps = new Map<string, { value: number; lapsesAt: number }>();

  current(name: string): number | undefined {
    const cap = this.#caps.get(name);
    return cap !== undefined && cap.lapsesAt > performance.now() ? cap.value : undefined;
  }

  read(name: string): Promise<number | undefined> {
    return Promise.resolve(this.current(name));
  }

  lower(name: string, value: number, lastsMs: number): Promise<number | undefined> {
    const before = this.current(name);
    this.#set(name, Math.min(value, before ?? value), lastsMs);
    return Promise.resolve(before);
  }

  raise(name: string, value: number, lastsMs: number): Promise<number | undefined> {
    const before = this.current(name);
    if (before !== undefined) this.#set(name, Math.max(value, before), lastsMs);
    return Promise.resolve(before);
  }

  #set(name: string, value: number, lastsMs: number): void {
    this.#caps.set(name, { value, lapsesAt: performance.now() + lastsMs });
  }
}
