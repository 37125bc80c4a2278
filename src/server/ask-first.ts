import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { sendPage, wantsHtml } from "./answer.js";
import { formFields } from "./form.js";
import { confirmPage, type Question } from "./pages/confirm.js";
import { Refusal } from "./refusal.js";

declare module "fastify" {
  interface FastifyRequest {
    /** "open" once the request has been answered with a question, and "confirmed" if it is the reply to one. */
    question?: "open" | "confirmed";
  }
}

const CONFIRMED = "confirmed";

/** Takes the mark of a confirmed form out of the query, since routes refuse parameters that they do not know. */
export function addConfirmations(app: FastifyInstance): void {
  app.decorateRequest("question");
  app.addHook("onRequest", (request, _reply, done) => {
    const { [CONFIRMED]: mark, ...others } = request.query as Record<string, unknown>;
    if (mark === "yes") {
      request.question = "confirmed";
      request.query = others;
    }
    done();
  });
}

/**
 * Call it before a write to the org: `if (await askedFirst(reply, question)) return reply`. A browser's form
 * that would write to production is answered with a page that sends it again. Other clients are never asked.
 */
export async function askedFirst(reply: FastifyReply, question: Question): Promise<boolean> {
  const { request } = reply;
  const encoding = formEncoding(request);
  if (encoding === undefined || request.question === "confirmed") return false;
  const { org } = request.server;
  if (org?.isProduction === false) return false;
  if (encoding === "multipart")
    throw new Refusal(400, "BAD_REQUEST", "A form with a file cannot write to production in one step.");

  request.question = "open";
  const action = `${request.url}${request.url.includes("?") ? "&" : "?"}${CONFIRMED}=yes`;
  await sendPage(reply, confirmPage(question, org, { action, fields: [...formFields(request)] }));
  return true;
}

function formEncoding(request: FastifyRequest): "fields" | "multipart" | undefined {
  if (!wantsHtml(request)) return undefined;
  const type = request.headers["content-type"]?.toLowerCase() ?? "";
  if (type.startsWith("application/x-www-form-urlencoded")) return "fields";
  return type.startsWith("multipart/form-data") ? "multipart" : undefined;
}
