import type { Route, Subject } from "../api/call.js";

const MAX_LOGGED = 5000;
const MAX_LOGGED_CHARACTERS = 20_000_000;

export interface Calls {
  /** REST and Bulk requests, refused ones included. A composite call is one. */
  total: number;
  /** Calls that held a statement or a further page. */
  queries: number;
  /** SOQL statements, however they were packed into calls. */
  statements: number;
  describes: number;
  /** REST calls that write, and Bulk uploads. */
  writes: number;
  /** Records created, updated or deleted, by either API. */
  recordsWritten: number;
  /** Calls to the Bulk routes. */
  bulk: number;
  bulkJobs: number;
  /** Token requests. They are not API calls. */
  logins: number;
  /** Records refused because another request held their lock (the contention fault). */
  collisions: number;
  inFlight: number;
  peakInFlight: number;
  /** Strikes, by kind of fault. */
  faults: Record<string, number>;
}

export interface LoggedRequest {
  method: string;
  /** Without the query string. */
  path: string;
  routes: Route[];
  objects: string[];
  statements: string[];
  /** How many records a REST write held. */
  records: number;
  /** The Sforce-* headers, named in lower case. */
  headers: Record<string, string>;
  /** Undefined until the answer is ready. */
  status?: number;
  fault?: string;
}

function noCalls(inFlight: number): Calls {
  // prettier-ignore
  return {
    total: 0, queries: 0, statements: 0, describes: 0, writes: 0, recordsWritten: 0, bulk: 0, bulkJobs: 0, logins: 0,
    collisions: 0, inFlight, peakInFlight: inFlight, faults: {},
  };
}

const sizeOf = (entry: LoggedRequest): number => entry.statements.reduce((sum, soql) => sum + soql.length, 0);

/** Counts calls, logs the latest, and keeps the daily allowance. */
export class Traffic {
  calls = noCalls(0);
  log: LoggedRequest[] = [];
  /** Calls charged to the allowance. */
  used = 0;
  private loggedCharacters = 0;

  constructor(public dailyLimit: number) {}

  reset(): void {
    this.calls = noCalls(this.calls.inFlight);
    this.log = [];
    this.loggedCharacters = 0;
  }

  count({ routes, statements = [] }: Subject): void {
    const { calls } = this;
    calls.total++;
    calls.statements += statements.length;
    if (routes.includes("query")) calls.queries++;
    if (routes.includes("describe")) calls.describes++;
    if (routes.includes("write") || routes.includes("bulkUpload")) calls.writes++;
    if (routes.includes("bulk")) calls.bulk++;
    calls.peakInFlight = Math.max(calls.peakInFlight, ++calls.inFlight);
  }

  record(entry: LoggedRequest): void {
    this.log.push(entry);
    this.loggedCharacters += sizeOf(entry);
    while (this.log.length > MAX_LOGGED || this.loggedCharacters > MAX_LOGGED_CHARACTERS) {
      this.loggedCharacters -= sizeOf(this.log.shift()!);
    }
  }

  limits(): object {
    return {
      DailyApiRequests: { Max: this.dailyLimit, Remaining: Math.max(0, this.dailyLimit - this.used) },
      DailyBulkApiBatches: { Max: 15_000, Remaining: Math.max(0, 15_000 - this.calls.bulkJobs) },
    };
  }
}
