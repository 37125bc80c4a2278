import { LoadstoneError } from "../../problems/error.js";

export type Env = Record<string, string | undefined>;

export interface Settings {
  /** Such as "66.0". */
  apiVersion: string;
  concurrency: number;
  readDeadlineMs: number;
  writeDeadlineMs: number;
  /** How long one request keeps trying after its first failure. */
  retryMs: number;
  /** The part of the daily API allowance that is left to others. */
  reserve: { amount: number; percent: boolean };
  /** How often a paused run asks whether there is allowance again. */
  pauseMs: number;
  /** How long after it was sent a write with no answer may still be saved. */
  settleMs: number;
}

/** Older versions lack the duplicate rule header. */
const OLDEST_VERSION = 52;
/** Node's timers overflow at 24 days, and then fire at once. */
const MOST_SECONDS = 7 * 24 * 3600;

// Just over Salesforce's own limits of 2 and 10 minutes, so that a request given up is no longer running.
const LONGEST_QUERY_MS = 130_000;
const LONGEST_CALL_MS = 610_000;

/** A variable's value. One that is set to nothing counts as not set. */
export function variable(env: Env, name: string): string | undefined {
  return env[name]?.trim() || undefined;
}

export function readSettings(env: Env): Settings {
  const deadline = milliseconds(env, "SF_TIMEOUT_SECONDS", 0.001);
  return {
    apiVersion: apiVersion(env),
    concurrency: orgConcurrency(env),
    readDeadlineMs: deadline ?? LONGEST_QUERY_MS,
    writeDeadlineMs: deadline ?? LONGEST_CALL_MS,
    retryMs: milliseconds(env, "SF_RETRY_SECONDS", 0) ?? 300_000,
    reserve: reserve(env),
    pauseMs: milliseconds(env, "SF_PAUSE_SECONDS", 0.001) ?? 300_000,
    settleMs: milliseconds(env, "SF_SETTLE_SECONDS", 0) ?? LONGEST_CALL_MS,
  };
}

/** Salesforce runs the queries of a composite call one after another, each with a time limit of its own. */
export function queriesDeadlineMs({ readDeadlineMs }: Settings, queries: number): number {
  return Math.min(queries * readDeadlineMs, Math.max(readDeadlineMs, LONGEST_CALL_MS));
}

/** How many requests may be in flight at once. */
export function orgConcurrency(env: Env): number {
  const text = variable(env, "SF_CONCURRENCY") ?? "10";
  if (/^[1-9]\d{0,2}$/.test(text)) return Number(text);
  throw invalid("SF_CONCURRENCY", text, "a whole number from 1 to 999");
}

function apiVersion(env: Env): string {
  const text = variable(env, "SF_API_VERSION") ?? "66.0";
  const major = Number(/^v?(\d+)(?:\.0)?$/i.exec(text)?.[1]);
  if (major >= OLDEST_VERSION) return `${major}.0`;
  throw invalid("SF_API_VERSION", text, `a version such as 66.0, from ${OLDEST_VERSION}.0 up`);
}

function reserve(env: Env): Settings["reserve"] {
  const text = variable(env, "SF_API_RESERVE") ?? "5%";
  if (/^\d+$/.test(text)) return { amount: Number(text), percent: false };
  if (/^\d\d?(?:\.\d+)? ?%$/.test(text)) return { amount: parseFloat(text), percent: true };
  throw invalid("SF_API_RESERVE", text, "a number of calls such as 1000, or a share below 100% such as 5%");
}

function milliseconds(env: Env, name: string, least: number): number | undefined {
  const text = variable(env, name);
  if (text === undefined) return undefined;
  const seconds = Number(text);
  if (seconds >= least && seconds <= MOST_SECONDS) return Math.round(seconds * 1000);
  throw invalid(name, text, `a number of seconds from ${least} to ${MOST_SECONDS}`);
}

function invalid(name: string, text: string, allowed: string): LoadstoneError {
  return new LoadstoneError("SETTING_INVALID", `${name} is "${text}". Set it to ${allowed}.`);
}
