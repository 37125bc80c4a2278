import type { FastifyError, FastifyInstance, FastifyReply } from "fastify";
import type { Logger } from "winston";
import { withCommas } from "../problems/counts.js";
import { LoadstoneError, messageOf } from "../problems/error.js";
import { redisRefusal } from "../problems/redis-refusal.js";
import { sendPage, wantsHtml } from "./answer.js";
import { errorPage } from "./pages/error.js";

/** A fault with the HTTP status that it is answered with. */
export class Refusal extends LoadstoneError {
  constructor(
    readonly status: number,
    code: string,
    message: string,
  ) {
    super(code, message);
  }
}

export const badPayload = (message: string): LoadstoneError => new LoadstoneError("BAD_PAYLOAD", message);

/** Any other LoadstoneError is a fault in what was sent. */
const STATUS_OF: Record<string, number> = {
  INTEGRATION_NOT_FOUND: 404,
  RUN_NOT_FOUND: 404,
  RETRY_REFUSED: 409,
  UNDO_REFUSED: 409,
  APPROVAL_REFUSED: 409,
  FAILURES_BUSY: 503,
  FOLDER_NOT_FOUND: 500,
  LEDGER_TOO_NEW: 500,
};

export function refuse(reply: FastifyReply, { status, code, message }: Refusal): FastifyReply {
  reply.code(status).removeHeader("content-disposition");
  if (status === 503) reply.header("retry-after", 5);
  if (status === 429) reply.header("retry-after", 30);
  if (wantsHtml(reply.request)) return sendPage(reply, errorPage(status, code, message));
  return reply.type("application/json").send({ error: { code, message } });
}

export function addErrorAnswers(app: FastifyInstance, log: Logger, maxBodyBytes: number): void {
  app.setNotFoundHandler((_request, reply) =>
    refuse(reply, new Refusal(404, "NOT_FOUND", "Nothing answers this method at this address. Check both.")),
  );
  app.setErrorHandler((error: FastifyError, request, reply) => {
    const refusal = asRefusal(error, maxBodyBytes);
    if (refusal.status >= 500)
      log.error(`${request.method} ${request.routeOptions.url} failed`, { stack: error.stack });
    // Fastify would hang up on a client that is still sending, and the client would never read why.
    if (refusal.status === 413) reply.removeHeader("connection");
    return refuse(reply, refusal);
  });
}

function asRefusal(error: FastifyError, maxBodyBytes: number): Refusal {
  if (error instanceof Refusal) return error;
  if (error instanceof LoadstoneError)
    return new Refusal(STATUS_OF[error.code] ?? 400, error.code, error.message);
  const { statusCode = 500 } = error;
  if (statusCode === 413)
    return new Refusal(
      413,
      "BODY_TOO_LARGE",
      `The body is larger than ${withCommas(maxBodyBytes)} bytes. Send it in parts, or raise LOADSTONE_MAX_BODY_MB.`,
    );
  if (statusCode < 500) return new Refusal(statusCode, "BAD_REQUEST", error.message);
  const refused = redisRefusal(messageOf(error));
  if (refused !== undefined) return new Refusal(503, refused.code, refused.message);
  return new Refusal(500, "INTERNAL_ERROR", "The server failed to answer. Its log has the cause.");
}
