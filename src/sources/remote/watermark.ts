import type { StampKind } from "./stamp.js";

/** How far an incremental source has been delivered. Plain JSON, with no secret in it. */
export interface Watermark {
  format: 1;
  /** The column or field that is followed. */
  field: string;
  /** The newest stamp delivered, for people to read. Null until a row has had one. */
  value: string | null;
  /** A hash of the source, its query and the field. Any other source ignores this watermark. */
  belongsTo: string;
  kind: StampKind | null;
  /** Where the next read starts, inclusive. Null: at the beginning. */
  from: string | null;
  /** The overlap that `from` was worked out with, in the stamps' own unit. */
  overlap: string;
  /** When `value` was first seen, by this machine's clock. */
  reachedAt: string;
  /** Fingerprints of the delivered rows that the next read meets again: 8 bytes each, sorted, in base64. */
  seen: string;
}
