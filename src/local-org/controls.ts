import { readDirect, tableNamed, writeDirect, type RecordsOptions } from "./data/direct.js";
import type { Fault, HoldFilter } from "./faults/fault.js";
import type { Hold } from "./faults/faults.js";
import type { Calls, LoggedRequest } from "./transport/traffic.js";
import type { OrgState } from "./state.js";

/** What a test can do to the org from behind its API. None of it counts as a call. */
export interface Controls {
  /** As a query would show them, without `attributes`. A number that a double cannot hold is a string. */
  records(object: string, options?: RecordsOptions): Record<string, unknown>[];
  /** The same, one at a time. */
  eachRecord(object: string, options?: RecordsOptions): Iterable<Record<string, unknown>>;
  /** Under the org's rules, but read-only fields such as SystemModstamp may be set. Throws at the first refusal. */
  insert(object: string, records: object[]): string[];
  /** Likewise. Each record has its Id. */
  update(object: string, records: object[]): string[];
  delete(object: string, ids: string[]): void;
  calls(): Calls;
  /** The latest 5,000 requests, logins included, oldest first. */
  requests(): LoggedRequest[];
  /** Clears the counts and the log. The daily allowance stays used. */
  resetCalls(): void;
  addFault(fault: Fault): void;
  /** Also releases every hold. */
  clearFaults(): void;
  /** Holds the next matching request, before it runs or with `afterCommit` before it is answered. */
  hold(filter?: HoldFilter): Hold;
  setDailyApiLimit(max: number, used?: number): void;
  setLatency(ms: number): void;
  /** Moves the clock that stamps records. */
  advanceClock(ms: number): void;
  /** A valid access token, without a login. */
  issueToken(): string;
  expireTokens(): void;
  /** Back to the starting records, with no faults, jobs, counts or allowance used. Tokens stay valid. */
  reset(): void;
}

export function createControls(
  org: OrgState,
  clock: { offsetMs: number },
  newDatabase: () => OrgState["database"],
): Controls {
  const write = (action: "create" | "update" | "delete", object: string, records: object[]): string[] => {
    const table = tableNamed(org.database.store, object);
    return records.map((record) => writeDirect(org.database, action, table, record));
  };
  const { traffic, faults, auth } = org;
  return {
    records: (object, options) => [...readDirect(org.database.store, object, options)],
    eachRecord: (object, options) => readDirect(org.database.store, object, options),
    insert: (object, records) => write("create", object, records),
    update: (object, records) => write("update", object, records),
    delete: (object, ids) =>
      void write(
        "delete",
        object,
        ids.map((Id) => ({ Id })),
      ),
    calls: () => structuredClone(traffic.calls),
    requests: () => [...traffic.log],
    resetCalls: () => traffic.reset(),
    addFault: (fault) => faults.add(fault),
    clearFaults: () => faults.clear(),
    hold: (filter = {}) => faults.hold(filter),
    setDailyApiLimit(max, used = traffic.used) {
      traffic.dailyLimit = max;
      traffic.used = used;
    },
    setLatency: (ms) => void (org.latencyMs = ms),
    advanceClock: (ms) => void (clock.offsetMs += ms),
    issueToken: () => auth.issueToken(),
    expireTokens: () => auth.expireTokens(),
    reset() {
      for (const job of org.jobs.values()) job.state = "Aborted";
      org.jobs.clear();
      org.queryJobs.clear();
      org.cursors.clear();
      faults.clear();
      traffic.reset();
      traffic.used = clock.offsetMs = 0;
      org.database = newDatabase();
    },
  };
}
