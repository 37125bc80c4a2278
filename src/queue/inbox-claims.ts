import type { Ledger } from "../ledger/ledger.js";
import type { Space } from "../ledger/space.js";

/** Ties one version of an inbox file to one run, from before the run exists until the file is archived. */
export interface Claim {
  format: 1;
  runId: string;
  /** Relative to the served folder, which servers may have mounted in different places. */
  path: string;
  mark: string;
  /** How often queueing has begun. */
  attempts: number;
  /** Set once the run is queued, or has been given up. Only archiving is left. */
  taken?: "read" | "unreadable";
}

const PREFIX = "inbox/";

/** An integration's claims, by path. */
export class Claims {
  private readonly space: Space;

  constructor(ledger: Ledger, integration: string) {
    this.space = ledger.state(integration);
  }

  get(path: string): Promise<Claim | undefined> {
    return this.space.get(PREFIX + path);
  }

  put(claim: Claim): Promise<void> {
    return this.space.put(PREFIX + claim.path, claim);
  }

  remove({ path }: Claim): Promise<void> {
    return this.space.remove(PREFIX + path);
  }

  async all(): Promise<Claim[]> {
    const names = (await this.space.names()).filter((name) => name.startsWith(PREFIX));
    return (await Promise.all(names.map((name) => this.space.get<Claim>(name)))).flatMap(
      (claim) => claim ?? [],
    );
  }
}
