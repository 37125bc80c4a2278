import type { Exchange, Upload } from "./exchange.js";
import type { Settings } from "./settings.js";
import type { Watch } from "./watchers.js";

export interface OrgRequest<T> {
  method: Exchange["method"];
  /** From the root if it starts with "/", otherwise from /services/data/vNN.0/. */
  path: string;
  /**
   * A function is called for each attempt, once the request has its place, so that waiting requests hold no
   * bodies. It gets the session's id, which SOAP wants inside the body.
   */
  body?: string | Upload | ((sessionId: string) => string);
  headers?: Record<string, string>;
  /** "repeatable" writes are sent again after a lost answer. A "once" write throws the Setback instead. */
  effect: "read" | "repeatable" | "once";
  /** What a write holds. One object's quick answers say nothing of another's triggers. */
  writes?: { object: string; records: number };
  /** Records that the request locks. No other request of this process holds one of them meanwhile. */
  parents?: string[];
  /** Default: the settings' deadline for its effect. */
  deadlineMs?: number;
  /** For a caller that can ask for less: `Overdue` is thrown, where the same request would be sent again. */
  throwsOverdue?: boolean;
  /**
   * Checks the answer: its JSON, or its text if it is XML. Undefined means the wrong shape, which counts as
   * a lost answer.
   */
  read(body: unknown, contentType?: string): T | undefined;
  /** Called for each attempt, to take a body that is not JSON as it arrives. */
  sink?(): Exchange["sink"];
  /** Awaited before each attempt, once it has its place and a session. */
  onSending?(): Promise<void>;
  /** Awaited after each attempt that failed. */
  onFailure?(mayHaveRun: boolean): Promise<void> | void;
}

/** The part of an `Org` that its own describes and queries are built on. */
export interface Requester {
  readonly settings: Settings;
  /** A view that shares the login and the limits. Its watchers add to those of this one. */
  with(watch: Watch): this;
  request<T>(request: OrgRequest<T>): Promise<T>;
  /** Tells this view's watchers what Loadstone has changed to suit the org, and why. */
  notice(text: string): void;
}

/** The list of resources: the cheapest call that any API user may make, and it reports the allowance. */
export const PROBE: OrgRequest<true> = { method: "GET", path: "", effect: "read", read: () => true };
