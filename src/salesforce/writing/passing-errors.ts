import type { ApiError } from "../connection/failures.js";

/** An error that says nothing against the row, so that sending it again later can help. */
export interface PassingError {
  retries: number;
  /** No row causes it, so a request that it fails whole is not split. */
  concernsOrg?: true;
  /** For a row that has used up its retries. Default: the usual remedy for the code. */
  remedy?: string;
}

/** Stands for HTTP 500, whose body may hold no code. */
export const INTERNAL_ERROR = "SALESFORCE_INTERNAL_ERROR";

const LOCKED = {
  retries: 8,
  remedy: "The record stayed locked by other work in the org. Retry the failed rows later.",
};
const BUSY: PassingError = {
  retries: 8,
  concernsOrg: true,
  remedy: "The row is not at fault, and this passes. Retry the failed rows later.",
};
const INTERNAL = {
  retries: 2,
  remedy:
    "This is a fault within Salesforce. Retry the row later, and if it fails again give this message to Salesforce Support.",
};

/** The status codes that Salesforce's SOAP API guide calls temporary, or says to try again after. */
const BY_CODE: Record<string, PassingError> = {
  CANNOT_EXECUTE_FLOW_TRIGGER: { retries: 1 },
  CHECKOUT_LOCKED: LOCKED,
  INSERT_UPDATE_DELETE_NOT_ALLOWED_DURING_MAINTENANCE: BUSY,
  INVALID_READ_ONLY_USER_DML: BUSY,
  PLATFORM_EVENT_PUBLISH_FAILED: BUSY,
  PLATFORM_EVENT_PUBLISHING_UNAVAILABLE: BUSY,
  SERVER_UNAVAILABLE: BUSY,
  TERRITORY_REALIGN_IN_PROGRESS: BUSY,
  TOO_MANY_APEX_REQUESTS: BUSY,
  UNABLE_TO_LOCK_ROW: LOCKED,
  UNKNOWN_EXCEPTION: INTERNAL,
  [INTERNAL_ERROR]: INTERNAL,
};

// Flows and triggers wrap an error in one of their own, so it may show only in the message.
const WRAPPED_LOCK = /UNABLE_TO_LOCK_ROW|unable to obtain exclusive access|Record Currently Unavailable/i;
const WRAPPED_BUSY =
  /Concurrent(?:Requests|PerOrgLongTxn)|TOO_MANY_APEX_REQUESTS|TERRITORY_REALIGN_IN_PROGRESS/;
const GOVERNOR_LIMIT =
  /System\.LimitException|Too many (?:SOQL queries|query rows|DML (?:statements|rows))|CPU.time.limit.exceeded|Apex heap size too large/i;
const TOOK_TOO_LONG = ["REQUEST_RUNNING_TOO_LONG", "QUERY_TIMEOUT"];

export function passingError(errors: ApiError[]): PassingError | undefined {
  if (errors.some(({ message }) => WRAPPED_LOCK.test(message))) return LOCKED;
  if (errors.some(({ message }) => WRAPPED_BUSY.test(message))) return BUSY;
  return errors.map(({ code }) => BY_CODE[code]).find(Boolean);
}

/** Whether the transaction passed one of Salesforce's limits, which one with fewer records may not. */
export function isOverload(errors: ApiError[]): boolean {
  return errors.some(({ code, message }) => TOOK_TOO_LONG.includes(code) || GOVERNOR_LIMIT.test(message));
}

/** Whether a row may have this error only because of the rows that were saved with it. */
export function mayBeShared(errors: ApiError[]): boolean {
  return isOverload(errors) || errors.some(({ code }) => code === "UNKNOWN_EXCEPTION");
}
