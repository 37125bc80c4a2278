/**
 * A fault that the user can put right. The message says where it is and what to do, and holds no
 * secret, so it is shown as it is, without a stack. Any other error is a bug in Loadstone.
 */
export class LoadstoneError extends Error {
  override name = "LoadstoneError";

  constructor(
    /** Stable, upper snake case, and listed in docs/errors.md. */
    readonly code: string,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** Why one row failed. */
export interface RowError {
  /** Loadstone's code, or Salesforce's own status code. */
  code: string;
  /** What went wrong and what to do about it. */
  message: string;
  field?: string;
  value?: string;
}

/** A RowError quotes at most this much of a value. */
export const LONGEST_VALUE = 200;

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
