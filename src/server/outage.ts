import type { FastifyInstance } from "fastify";
import type { Redis } from "ioredis";
import { Refusal, refuse } from "./refusal.js";

declare module "fastify" {
  interface FastifyRequest {
    /** Aborted once the request has been answered with a 503, so that its work stops when Redis is back. */
    givenUp?: AbortSignal;
  }
  interface FastifyContextConfig {
    worksWithoutRedis?: boolean;
  }
}

const away = (): Refusal =>
  new Refusal(503, "REDIS_UNAVAILABLE", "Redis is out of reach. Try again in a few seconds.");

/**
 * The broker's commands wait out an outage, which a client must not. A fixed deadline would cut off
 * large imports, so a slow request is given up only when Redis stops answering. Also adds /healthz.
 */
export function addOutageWatch(app: FastifyInstance, redis: Redis, waitMs: number): void {
  const answers = prober(redis, waitMs);

  app.get("/healthz", { config: { worksWithoutRedis: true } }, async (_request, reply) =>
    (await answers()) ? { status: "ok" } : reply.code(503).send({ status: "unavailable" }),
  );

  app.decorateRequest("givenUp");
  app.addHook("preHandler", async (request, reply) => {
    if (request.routeOptions.config.worksWithoutRedis || reply.raw.destroyed) return;
    if (redis.status !== "ready") return refuse(reply, away());

    const giveUp = new AbortController();
    request.givenUp = giveUp.signal;
    async function check(): Promise<void> {
      if ((await answers()) || reply.sent || giveUp.signal.aborted) return;
      giveUp.abort(away());
      // A download that has begun must not end as if it were whole.
      if (reply.raw.headersSent) reply.raw.destroy();
      else void refuse(reply, away());
    }
    const checking = setInterval(() => void check(), waitMs / 3);
    reply.raw.once("close", () => clearInterval(checking));
  });
}

/** One PING at a time serves all who ask, so that an outage does not pile them up. */
function prober(redis: Redis, waitMs: number): () => Promise<boolean> {
  let probe: Promise<boolean> | undefined;
  return () => {
    if (redis.status !== "ready") return Promise.resolve(false);
    return (probe ??= new Promise((resolve) => {
      // If it was this process that was busy, the answer is read before the immediate runs.
      const deadline = setTimeout(() => setImmediate(resolve, false), waitMs).unref();
      const settle = (answered: boolean) => (): void => {
        clearTimeout(deadline);
        probe = undefined;
        resolve(answered);
      };
      redis.ping().then(settle(true), settle(false));
    }));
  };
}
