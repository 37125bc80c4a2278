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

type ProbeResult = "written" | "refused" | "silent";

const PROBE_KEY = "loadstone:health";

const away = (): Refusal =>
  new Refusal(503, "REDIS_UNAVAILABLE", "Redis is out of reach. Try again in a few seconds.");

/**
 * The broker's commands wait out an outage, which a client must not. A fixed deadline would cut off
 * large imports, so a slow request is given up only when Redis stops answering. Also adds /healthz.
 */
export function addOutageWatch(app: FastifyInstance, redis: Redis, waitMs: number): void {
  const probe = prober(redis, waitMs);

  app.get("/healthz", { config: { worksWithoutRedis: true } }, async (_request, reply) =>
    (await probe()) === "written" ? { status: "ok" } : reply.code(503).send({ status: "unavailable" }),
  );

  app.decorateRequest("givenUp");
  app.addHook("preHandler", async (request, reply) => {
    if (request.routeOptions.config.worksWithoutRedis || reply.raw.destroyed) return;
    if (redis.status !== "ready") return refuse(reply, away());

    const giveUp = new AbortController();
    request.givenUp = giveUp.signal;
    async function check(): Promise<void> {
      if ((await probe()) !== "silent" || reply.sent || giveUp.signal.aborted) return;
      giveUp.abort(away());
      // A download that has begun must not end as if it were whole.
      if (reply.raw.headersSent) reply.raw.destroy();
      else void refuse(reply, away());
    }
    const checking = setInterval(() => void check(), waitMs / 3);
    reply.raw.once("close", () => clearInterval(checking));
  });
}

/**
 * A write, because a replica and a full Redis still answer PING. One at a time serves all who ask,
 * so that an outage does not pile them up.
 */
function prober(redis: Redis, waitMs: number): () => Promise<ProbeResult> {
  let probe: Promise<ProbeResult> | undefined;
  return () => {
    if (redis.status !== "ready") return Promise.resolve("silent");
    probe ??= new Promise((resolve) => {
      // If it was this process that was busy, the answer is read before the immediate runs.
      const deadline = setTimeout(() => setImmediate(resolve, "silent"), waitMs).unref();
      const settle = (result: ProbeResult) => (): void => {
        clearTimeout(deadline);
        probe = undefined;
        resolve(result);
      };
      redis.set(PROBE_KEY, "", "EX", 60).then(settle("written"), settle("refused"));
    });
    return probe;
  };
}
