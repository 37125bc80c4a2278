import { ApiError, RecordError } from "../errors.js";
import type { FaultOf } from "./fault.js";

export const INTERNAL_ERROR = {
  code: "UNKNOWN_EXCEPTION",
  message:
    "An unexpected error occurred. Please include this ErrorId if you contact support: 1000000001-1 (1)",
};

/** What each record gets when a trigger passes a governor limit, which rolls back all of its chunk. */
export function limitError({ message = "Too many SOQL queries: 101" }: FaultOf<"heavyTrigger">): RecordError {
  return new RecordError("CANNOT_INSERT_UPDATE_ACTIVATE_ENTITY", `Heavy: System.LimitException: ${message}`);
}

/** An org allows only so many long Apex transactions at once, for all its users together. */
export class LongTransactions {
  private running = 0;

  /** Gives the function that ends the transaction, or the refusal if it would be one too many. */
  begin({ ms, longMs = 5000, places = 10 }: FaultOf<"slowTrigger">): (() => void) | ApiError {
    if (ms <= longMs) return () => {};
    if (this.running >= places)
      return new ApiError("REQUEST_LIMIT_EXCEEDED", "ConcurrentPerOrgLongTxn Limit exceeded.", 403);
    this.running++;
    return () => {
      this.running--;
    };
  }
}
