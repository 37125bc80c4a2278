import type { FastifyRequest } from "fastify";

/** The fields of a form without a file. */
export function formFields({ body }: FastifyRequest): URLSearchParams {
  return new URLSearchParams(Buffer.isBuffer(body) ? body.toString() : "");
}

/** A browser sends each line break as CR LF, whatever it was. */
export const withLineFeeds = (text: string): string => text.replace(/\r\n?/g, "\n");
