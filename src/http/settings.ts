import { z } from "zod";

const UNIT_MS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 } as const;
const DURATION = /^(\d+(?:\.\d+)?) ?(ms|s|m|h|d)$/;

/** A number of seconds, or a number with its unit: 500ms, 30s, 10m, 2h, 1d. */
export const duration = z.union([
  z.number().nonnegative(),
  z.string().regex(DURATION, "Write a number and a unit, such as 30s, 10m, 2h or 1d"),
]);
export type Duration = z.infer<typeof duration>;

export function millisecondsOf(value: Duration): number {
  if (typeof value === "number") return Math.round(value * 1000);
  const [, amount, unit] = DURATION.exec(value) ?? [];
  return Math.round(Number(amount) * UNIT_MS[unit as keyof typeof UNIT_MS]);
}

/** The settings that every outgoing request has. */
export const requestSettings = {
  headers: z
    .record(z.string(), z.union([z.string(), z.number(), z.boolean()]))
    .optional()
    .describe('Request headers. Take secrets from the environment: Authorization: "Bearer ${TOKEN}".'),
  timeout: duration.optional().describe("How long one request may take, answer included. Default 60s."),
  retries: z
    .int()
    .min(0)
    .max(20)
    .optional()
    .describe("How often to try again after a network fault or status 408, 425, 429 or 5xx. Default 4."),
};
export type RequestSettings = z.infer<z.ZodObject<typeof requestSettings>>;
