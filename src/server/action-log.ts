import type { FastifyInstance, FastifyRequest } from "fastify";
import type { Redis } from "ioredis";
import type { Broker } from "../queue/broker.js";
import { wantsHtml } from "./answer.js";
import { changesSomething } from "./guard.js";
import type { PageWanted } from "./paging.js";

declare module "fastify" {
  interface FastifyContextConfig {
    /** What the action log calls this route, such as "Approve run". Default: its method and path. */
    action?: string;
  }
  interface FastifyRequest {
    /** What the action log should know that the path does not say. Never a row's values: `erase` does not reach it. */
    actionDetail?: string;
  }
}

/** Each kind has a list of its own, so that a stream of pushes or of failed logins displaces no action. */
export const LOG_KINDS = ["actions", "pushes", "logins"] as const;
export type LogKind = (typeof LOG_KINDS)[number];

export interface LogEntry {
  format: 1;
  at: string;
  /** Absent on a server without credentials, and for a failed login that named none of its users. */
  user?: string;
  address: string;
  action: string;
  detail?: string;
  method: string;
  path: string;
  status: number;
  /** Where the answer led, such as the run that it started. */
  result?: string;
}

export const KEPT_ENTRIES = 5000;
const LONGEST_TEXT = 300;

const keyOf = (kind: LogKind): string => `loadstone:log:${kind}`;
const APPEND = `redis.call("LPUSH", KEYS[1], ARGV[1]) redis.call("LTRIM", KEYS[1], 0, ${KEPT_ENTRIES - 1})`;

/** Notes each request that a login sent to change something, on any route, whether it was carried out or refused. */
export function addActionLog(app: FastifyInstance, broker: Broker): void {
  app.decorateRequest("actionDetail");
  app.addHook("onSend", (request, reply, _payload, done) => {
    const { viewer, is404, question } = request;
    if (viewer !== undefined && changesSomething(request) && !is404 && question !== "open")
      record(broker, isPush(request) ? "pushes" : "actions", {
        ...entryOf(request, reply.statusCode),
        user: viewer.user,
        result: reply.getHeader("location")?.toString().replace(/\?.*/s, ""),
      });
    done();
  });
}

export function logFailedLogin(broker: Broker, request: FastifyRequest, user: string | undefined): void {
  record(broker, "logins", { ...entryOf(request, 401), action: "Failed login", user });
}

/** Rows that another system sent. */
function isPush(request: FastifyRequest): boolean {
  const hasRows = Buffer.isBuffer(request.body) && request.body.length > 0;
  return request.routeOptions.url === "/integrations/:name/runs" && hasRows && !wantsHtml(request);
}

function entryOf(request: FastifyRequest, status: number): LogEntry {
  const { method, url, ip, routeOptions, actionDetail } = request;
  const path = url.replace(/\?.*/s, "").slice(0, LONGEST_TEXT);
  return {
    format: 1,
    at: new Date().toISOString(),
    address: ip,
    action: routeOptions.config.action ?? `${method} ${path}`,
    detail: actionDetail?.slice(0, LONGEST_TEXT),
    method,
    path,
    status,
  };
}

/** The answer does not wait for Redis. While that is away, the process's log alone has the entry. */
function record({ redis, log }: Broker, kind: LogKind, entry: LogEntry): void {
  const { action, user, address, path, status, detail } = entry;
  const level = { actions: "info", pushes: "debug", logins: "warn" }[kind];
  log.log(level, action, { user, address, path, status, detail });
  if (redis.status !== "ready") return;
  redis.eval(APPEND, 1, keyOf(kind), JSON.stringify(entry)).catch(() => undefined);
}

/** Newest first. */
export async function readLog(
  redis: Redis,
  kind: LogKind,
  { page, size }: PageWanted,
): Promise<{ entries: LogEntry[]; total: number }> {
  const [stored, total] = await Promise.all([
    redis.lrange(keyOf(kind), (page - 1) * size, page * size - 1),
    redis.llen(keyOf(kind)),
  ]);
  return { entries: stored.map((text) => JSON.parse(text) as LogEntry), total };
}
