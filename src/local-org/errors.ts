/** Refuses a whole request. */
export class ApiError extends Error {
  constructor(
    readonly errorCode: string,
    message: string,
    readonly status = 400,
    readonly fields?: string[],
  ) {
    super(message);
  }
}

/** Refuses one record; the others of its request go on. */
export class RecordError extends Error {
  constructor(
    readonly statusCode: string,
    message: string,
    readonly fields: string[] = [],
  ) {
    super(message);
  }
}

/** A mistake in what the local org was given: its setup, a fault, or records put straight in. */
export class LocalOrgError extends Error {
  override name = "LocalOrgError";

  constructor(
    readonly code: "LOCAL_ORG_SETUP" | "LOCAL_ORG_PORT" | "LOCAL_ORG_INPUT",
    message: string,
  ) {
    super(message);
  }
}

/** A mistake in the setup, with the path of the setting so that its line can be named. */
export class SetupMistake extends Error {
  constructor(
    readonly path: PropertyKey[],
    message: string,
  ) {
    super(message);
  }
}

export function notFound(): ApiError {
  return new ApiError("NOT_FOUND", "The requested resource does not exist", 404);
}

export function malformedQuery(message: string): ApiError {
  return new ApiError("MALFORMED_QUERY", message);
}

export function badJson(message: string): ApiError {
  return new ApiError("JSON_PARSER_ERROR", message);
}

/** Gives a record's refusal as a value, and lets anything else pass. */
export function asRecordError(error: unknown): RecordError {
  if (error instanceof RecordError) return error;
  throw error;
}
