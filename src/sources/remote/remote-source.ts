import type { Org } from "../../salesforce/org.js";
import type { Source } from "../source.js";
import type { Watermark } from "./watermark.js";

export interface RemoteContext {
  /** Called only by a SOQL source. */
  org: () => Org;
  /** Called in its place by a SOQL source that has `org`. */
  otherOrg: (name: string) => Promise<Org>;
  /** What the last run stored for this step. */
  watermark?: Watermark;
  /** Whatever else the watermark belongs to, such as the org's address. When it changes, every row is read. */
  scope?: string;
  signal?: AbortSignal;
}

export interface RemoteSource extends Source {
  /** Once read to the end: what to store after the rows are delivered. Undefined unless incremental. */
  watermark(): Watermark | undefined;
  /**
   * Once read to the end: what to store before the first row is delivered, if anything. Should the run
   * then die, a row that it delivered and that changes back under the same stamp is still seen as changed.
   */
  interimWatermark(): Watermark | undefined;
}

/** What a finished incremental read leaves to store, and to tell the user. */
export interface WatermarkUpdate {
  next: Watermark;
  interim: Watermark | undefined;
  notes: string[];
}

/** What a reader has learnt, filled in as it goes. */
export interface Findings {
  columns?: string[];
  paths?: string[];
  /** Set only after the last row, so that a broken read can never move a watermark. */
  progress?: WatermarkUpdate;
}
