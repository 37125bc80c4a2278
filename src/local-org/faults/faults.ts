import { z } from "zod";
import type { Subject } from "../api/call.js";
import type { Change } from "../data/change.js";
import { fieldNamed, tableNamed } from "../data/direct.js";
import type { Store } from "../data/store.js";
import { ApiError, LocalOrgError, RecordError } from "../errors.js";
import type { Traffic } from "../transport/traffic.js";
import type { Random } from "../random.js";
import { faultSchema, holdSchema, type CheckedFault, type FaultOf, type Filter } from "./fault.js";
import { lockError, Locks } from "./locks.js";
import { matchesRecord, matchesRequest, matchesRoute } from "./match.js";
import { INTERNAL_ERROR, limitError, LongTransactions } from "./triggers.js";

const STANDING = [
  "rowError",
  "contention",
  "shortPages",
  "latency",
  "heavyTrigger",
  "slowTrigger",
  "slowQuery",
  "internalError",
];

export interface Hold {
  /** Resolves once a matching request is waiting. */
  reached: Promise<void>;
  release(): void;
}

interface Armed {
  fault: CheckedFault;
  matches: number;
  /** Strikes so far, by record for the row kinds and under "" for the others. */
  strikes: Map<string | number, number>;
}

interface ArmedHold extends Filter {
  afterCommit?: boolean;
  matches: number;
  wait: () => Promise<void>;
}

type Failure = FaultOf<"unavailable" | "expiredToken" | "stall" | "lostAnswer" | "reject">;

/** The guard of one request's records, and the locks that it has taken. */
export interface RowGuard {
  guard: ((change: Change) => void) | undefined;
  /** How much longer the request must stay in flight. */
  holdMs: number;
  release(): void;
}

function refuseAll(error: Error): RowGuard {
  const guard = (): never => {
    throw error;
  };
  return { guard, holdMs: 0, release() {} };
}

export class Faults {
  private armed: Armed[] = [];
  private readonly holds = new Set<ArmedHold>();
  private readonly releases = new Set<() => void>();
  private readonly locks = new Locks();
  private readonly longTransactions = new LongTransactions();

  constructor(
    private readonly store: () => Store,
    private readonly traffic: Traffic,
    private readonly random: Random,
  ) {}

  add(given: unknown): void {
    this.armed.push({ fault: this.check(faultSchema, given), matches: 0, strikes: new Map() });
  }

  hold(given: unknown): Hold {
    const filter = this.check(holdSchema, given);
    let reach = (): void => {};
    let open = (): void => {};
    const reached = new Promise<void>((resolve) => (reach = resolve));
    const opened = new Promise<void>((resolve) => (open = resolve));
    const wait = (): Promise<void> => {
      reach();
      return opened;
    };
    const armed: ArmedHold = { ...filter, matches: 0, wait };
    const release = (): void => {
      this.holds.delete(armed);
      this.releases.delete(release);
      open();
    };
    this.holds.add(armed);
    this.releases.add(release);
    return { reached, release };
  }

  /** Also lets held requests go. */
  clear(): void {
    this.armed = [];
    for (const release of this.releases) release();
  }

  /** Takes the first hold that waits for this request, if any. A hold catches one request. */
  holdFor(subject: Subject): Pick<ArmedHold, "afterCommit" | "wait"> | undefined {
    for (const hold of this.holds) {
      if (!matchesRequest(this.store(), hold, subject) || ++hold.matches <= (hold.skip ?? 0)) continue;
      this.holds.delete(hold);
      return hold;
    }
    const late = subject.routes.includes("write") ? this.strike(subject, "lateCommit") : undefined;
    return late && { wait: () => this.delay(late.ms) };
  }

  /** Resolves when a Bulk job may leave the queue. */
  async queueFor(subject: Subject): Promise<void> {
    const fault = this.strike({ ...subject, routes: ["bulk"] }, "queuedJob");
    if (fault) await this.delay(fault.ms);
  }

  /** Ends after `ms`, or when the faults are cleared. */
  private delay(ms: number | undefined): Promise<void> {
    return new Promise((resolve) => {
      const release = (): void => {
        clearTimeout(timer);
        this.releases.delete(release);
        resolve();
      };
      const timer = ms === undefined ? undefined : setTimeout(release, ms);
      this.releases.add(release);
    });
  }

  /** The first fault of these kinds that strikes the request. Later ones do not see it. */
  strike<Kind extends CheckedFault["kind"]>(subject: Subject, ...kinds: Kind[]): FaultOf<Kind> | undefined {
    const hit = this.armed.find(
      (armed) =>
        kinds.includes(armed.fault.kind as Kind) &&
        matchesRequest(this.store(), armed.fault, subject) &&
        this.strikes(armed, () => ""),
    );
    return hit?.fault as FaultOf<Kind> | undefined;
  }

  failureFor(subject: Subject): Failure | undefined {
    if (subject.routes.includes("write") && this.strike(subject, "internalError"))
      return { kind: "reject", status: 500, errorCode: INTERNAL_ERROR.code, message: INTERNAL_ERROR.message };
    return this.strike(subject, "unavailable", "expiredToken", "stall", "lostAnswer", "reject");
  }

  latencyFor(subject: Subject): number {
    const fault = this.strike(subject, "latency");
    const latency = fault ? fault.ms + (fault.jitterMs ?? 0) * this.random() : 0;
    const statements = subject.statements?.length ?? 0;
    return statements === 0 ? latency : latency + statements * (this.strike(subject, "slowQuery")?.ms ?? 0);
  }

  rowGuard(subject: Subject): RowGuard {
    const slow = subject.routes.includes("write") ? this.strike(subject, "slowTrigger") : undefined;
    const end = slow && this.longTransactions.begin(slow);
    if (end instanceof ApiError) return refuseAll(end);
    const error = this.chunkError(subject);
    const rows = error ? refuseAll(error) : this.recordGuard(subject);
    return {
      guard: rows.guard,
      holdMs: rows.holdMs + (slow?.ms ?? 0),
      release() {
        rows.release();
        end?.();
      },
    };
  }

  /** The error that every record of a request or chunk gets, if there is one. */
  private chunkError(subject: Subject): RecordError | undefined {
    const inJob = subject.routes.includes("bulkProcess");
    if (!inJob && !subject.routes.includes("write")) return undefined;
    const chunk = { ...subject, routes: subject.routes.filter((kind) => kind !== "bulkProcess") };
    if (inJob && this.strike(chunk, "internalError"))
      return new RecordError(INTERNAL_ERROR.code, INTERNAL_ERROR.message);
    for (const armed of this.armed) {
      const { fault } = armed;
      if (fault.kind !== "heavyTrigger" || (chunk.drafts?.length ?? 0) <= fault.bears) continue;
      if (matchesRequest(this.store(), fault, chunk) && this.strikes(armed, () => ""))
        return limitError(fault);
    }
    return undefined;
  }

  private recordGuard(subject: Subject): RowGuard {
    const writes = subject.routes.includes("write") || subject.routes.includes("bulkProcess");
    const contention = writes
      ? this.strike(
          { ...subject, routes: subject.routes.filter((kind) => kind !== "bulkProcess") },
          "contention",
        )
      : undefined;
    const rowFaults = this.armed.filter(
      ({ fault }) =>
        (fault.kind === "rowLock" || fault.kind === "rowError") &&
        (!fault.route || matchesRoute(fault, subject.routes)),
    );
    const held = new Set<number>();
    const guard = (change: Change): void => {
      for (const armed of rowFaults) this.guardRecord(armed, change);
      const collision = contention && this.locks.take(change, held);
      if (!collision) return;
      this.traffic.calls.collisions++;
      throw collision;
    };
    return {
      guard: contention || rowFaults.length > 0 ? guard : undefined,
      holdMs: contention ? (contention.ms ?? 10) : 0,
      release: () => this.locks.release(held),
    };
  }

  private guardRecord(armed: Armed, change: Change): void {
    const { fault } = armed;
    const { store, table } = change;
    if (!matchesRecord(store, fault, table, (field) => change.value(field))) return;
    // A record that does not exist yet is known by what is sent for it.
    const identity = (): string | number =>
      change.isNew
        ? [...change.values]
            .flatMap(([field, cell]) => (cell === null ? [] : `${field.name}=${cell}`))
            .sort()
            .join()
        : table.handle(change.slot);
    if (!this.strikes(armed, identity)) return;
    if (fault.kind !== "rowError") throw lockError(table.idOf(change.isNew ? table.size : change.slot));
    throw new RecordError(fault.statusCode, fault.message ?? "The org refused this record", fault.fields);
  }

  private strikes(armed: Armed, identity: () => string | number): boolean {
    const { kind, skip = 0, every, probability } = armed.fault;
    const times =
      armed.fault.times ?? (STANDING.includes(kind) || every || probability !== undefined ? Infinity : 1);
    const match = ++armed.matches - skip;
    if (
      match < 1 ||
      match % (every ?? 1) !== 0 ||
      (probability !== undefined && this.random() >= probability)
    )
      return false;
    if (times < Infinity) {
      const key = identity();
      const done = armed.strikes.get(key) ?? 0;
      if (done >= times) return false;
      armed.strikes.set(key, done + 1);
    }
    const { faults } = this.traffic.calls;
    faults[kind] = (faults[kind] ?? 0) + 1;
    return true;
  }

  /** A misspelt fault would never strike, and its test would pass for no reason. */
  private check<T extends Filter>(schema: z.ZodType<T>, given: unknown): T {
    const result = schema.safeParse(given);
    if (!result.success)
      throw new LocalOrgError(
        "LOCAL_ORG_INPUT",
        `This fault cannot be used:\n${z.prettifyError(result.error)}`,
      );
    const { object, where = {} } = result.data;
    const tables = object === undefined ? this.store().tables : [tableNamed(this.store(), object)];
    for (const name of Object.keys(where)) {
      if (object !== undefined) fieldNamed(tables[0]!, name);
      else if (!tables.some((table) => table.field(name)))
        throw new LocalOrgError("LOCAL_ORG_INPUT", `No object has a field ${name}.`);
    }
    return result.data;
  }
}
