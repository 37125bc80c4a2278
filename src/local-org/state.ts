import type { LRUCache } from "lru-cache";
import type { Auth } from "./api/oauth.js";
import type { Job } from "./bulk/job.js";
import type { QueryJob } from "./bulk/v1-query.js";
import type { Database } from "./data/save.js";
import type { Faults } from "./faults/faults.js";
import type { Traffic } from "./transport/traffic.js";
import type { Random } from "./random.js";
import type { Cursors } from "./soql/cursors.js";

export interface BulkPace {
  /** How long a closed job waits before it starts. Default 50. */
  queueMs: number;
  /** The most that one job processes. Default 100,000. */
  rowsPerSecond: number;
}

/** Everything that one running org holds. */
export interface OrgState {
  url: string;
  database: Database;
  cursors: Cursors;
  jobs: Map<string, Job>;
  queryJobs: LRUCache<string, QueryJob>;
  auth: Auth;
  faults: Faults;
  traffic: Traffic;
  random: Random;
  latencyMs: number;
  bulk: BulkPace;
  /** Waits, but never keeps the process alive. */
  pause: (ms: number) => Promise<void>;
}
