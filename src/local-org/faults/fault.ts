import { z } from "zod";
import { ROUTES } from "../api/call.js";

const route = z.enum(ROUTES);
const value = z.union([z.string(), z.number(), z.boolean(), z.null()]);
const count = z.union([z.int().min(0), z.literal(Infinity), z.literal("always").transform(() => Infinity)]);

const filter = {
  /** Default: every kind but login, authorize and bulkProcess. */
  route: z.union([route, z.array(route)]).optional(),
  object: z.string().optional(),
  /** Field values that a written record has. A list means any of them. */
  where: z.record(z.string(), z.union([value, z.array(value)])).optional(),
  /** Lets this many matches pass first. */
  skip: z.int().min(0).optional(),
};

const chosen = {
  ...filter,
  /** How often it strikes. Default once, but always with `probability` or `every` and for the standing kinds. */
  times: count.optional(),
  probability: z.number().min(0).max(1).optional(),
  /** Strikes every nth match. */
  every: z.int().min(1).optional(),
};

const ms = z.number().min(0);

export const holdSchema = z.strictObject({ ...filter, afterCommit: z.boolean().optional() });

export const faultSchema = z.discriminatedUnion("kind", [
  /** 503, with nothing done or, with `afterCommit`, with everything done. */
  z.strictObject({ kind: z.literal("unavailable"), ...chosen, afterCommit: z.boolean().optional() }),
  /** Voids every access token, so this request and later ones get 401 until a new login. */
  z.strictObject({ kind: z.literal("expiredToken"), ...chosen }),
  /** Commits, then goes quiet before the headers or half way through the body, for `ms` or until the client leaves. */
  z.strictObject({
    kind: z.literal("stall"),
    ...chosen,
    at: z.enum(["headers", "body"]).optional(),
    ms: ms.optional(),
  }),
  /** Commits, then drops the connection before the headers or half way through the body. */
  z.strictObject({ kind: z.literal("lostAnswer"), ...chosen, at: z.enum(["headers", "body"]).optional() }),
  /** Refuses the whole request, by default with 400 JSON_PARSER_ERROR. `body` replaces the answer with raw text. */
  z.strictObject({
    kind: z.literal("reject"),
    ...chosen,
    status: z.int().min(200).max(599).optional(),
    errorCode: z.string().optional(),
    message: z.string().optional(),
    body: z.string().optional(),
  }),
  /** UNABLE_TO_LOCK_ROW. Here `times` counts for each matching record. */
  z.strictObject({ kind: z.literal("rowLock"), ...chosen }),
  /** Any other error on a record, as a trigger might give. `times` counts for each matching record. Standing. */
  z.strictObject({
    kind: z.literal("rowError"),
    ...chosen,
    statusCode: z.string(),
    message: z.string().optional(),
    fields: z.array(z.string()).optional(),
  }),
  /** A write keeps its records and their parents locked until it is answered, and `ms` longer (default 10). Standing. */
  z.strictObject({ kind: z.literal("contention"), ...chosen, ms: ms.optional() }),
  /** Query pages of at most `size` records. Standing. */
  z.strictObject({ kind: z.literal("shortPages"), ...chosen, size: z.int().min(1) }),
  /** Adds `ms`, and a random part of `jitterMs`. Standing. */
  z.strictObject({ kind: z.literal("latency"), ...chosen, ms, jitterMs: ms.optional() }),
  /** A request, or a Bulk job's chunk, of more than `bears` records fails whole on a governor limit. Standing. */
  z.strictObject({
    kind: z.literal("heavyTrigger"),
    ...chosen,
    bears: z.int().min(0),
    message: z.string().optional(),
  }),
  /** A REST write takes `ms`. If that is over `longMs` (default 5,000), only `places` (default 10) may run at once. Standing. */
  z.strictObject({
    kind: z.literal("slowTrigger"),
    ...chosen,
    ms,
    longMs: ms.optional(),
    places: z.int().min(0).optional(),
  }),
  /** Adds `ms` for each statement, so five times that to a composite call of five. Standing. */
  z.strictObject({ kind: z.literal("slowQuery"), ...chosen, ms }),
  /** A write that holds a matching record gets 500, and a Bulk job's chunk fails whole. Standing. */
  z.strictObject({ kind: z.literal("internalError"), ...chosen }),
  /** A write commits only after `ms`, whether or not its client is still there. */
  z.strictObject({ kind: z.literal("lateCommit"), ...chosen, ms }),
  /** A Bulk job stays queued for `ms`, or until the faults are cleared. */
  z.strictObject({ kind: z.literal("queuedJob"), ...chosen, ms: ms.optional() }),
  /** A Bulk job ends as Failed with `afterRows` rows processed and the rest unprocessed. */
  z.strictObject({
    kind: z.literal("failedJob"),
    ...chosen,
    afterRows: z.int().min(0).optional(),
    message: z.string().optional(),
  }),
]);

/** See docs/local-org.md. */
export type Fault = z.input<typeof faultSchema>;
export type CheckedFault = z.output<typeof faultSchema>;
export type FaultOf<Kind> = Extract<CheckedFault, { kind: Kind }>;
export type HoldFilter = z.input<typeof holdSchema>;
export type Filter = Omit<HoldFilter, "afterCommit">;
