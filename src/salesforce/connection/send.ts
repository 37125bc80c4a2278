import { LoadstoneError } from "../../problems/error.js";
import { attempt, type ConnectionState } from "./attempt.js";
import { isDailyLimit, OrgUnavailable, Overdue, Refusal, Setback } from "./failures.js";
import type { Gate } from "./gate.js";
import { PROBE, type OrgRequest } from "./request.js";
import { backoff, wait } from "./waiting.js";
import type { Watchers } from "./watchers.js";

const MOST_LOGINS = 4;
/** An address that has never answered is more likely mistyped than down. */
const FIRST_CONTACT_MS = 3000;
const NOT_NOW = Symbol("not now");

/** The one path that every API request takes. It holds a place at the gate only while it is on the wire. */
export async function send<T>(
  state: ConnectionState,
  watchers: Watchers,
  request: OrgRequest<T>,
): Promise<T> {
  const retryMs = Math.min(state.settings.retryMs, watchers.patienceMs);
  const nextPause = backoff(watchers.impatient ? Math.min(retryMs, FIRST_CONTACT_MS) : retryMs);
  const nextEarlyPause = backoff(FIRST_CONTACT_MS);
  let logins = 0;
  for (;;) {
    if (lacksAllowance(state, watchers)) await waitForAllowance(state, watchers);
    if (mustProbe(state, request)) await send(state, watchers, PROBE);
    try {
      const result = await attemptInsideGates(state, watchers, request);
      if (result !== NOT_NOW) return result;
    } catch (error) {
      if (error instanceof Refusal && error.status === 401) {
        logins++;
        if (logins > MOST_LOGINS) throw sessionRejected(error);
      } else if (isDailyLimit(error) && !watchers.impatient) {
        state.allowance.exhaust();
      } else if (error instanceof Setback && maySendAgain(request, error)) {
        const neverAnswered = state.health === "new" && /^(ENOTFOUND|ECONNREFUSED)$/.test(error.message);
        const ms = neverAnswered ? nextEarlyPause(error.retryAfterMs) : nextPause(error.retryAfterMs);
        if (ms === undefined) throw new OrgUnavailable(state.origin, error);
        watchers.log?.warn(`Salesforce: ${error.message}; trying again in ${(ms / 1000).toFixed(1)} s`);
        await wait(ms, watchers.signal);
      } else throw error;
    }
  }
}

function maySendAgain(request: OrgRequest<unknown>, setback: Setback): boolean {
  if (setback instanceof Overdue && request.throwsOverdue) return false;
  return !setback.mayHaveRun || request.effect !== "once";
}

function lacksAllowance(state: ConnectionState, watchers: Watchers): boolean {
  return state.allowance.shortage !== undefined && !watchers.impatient;
}

/** In an outage, each write that cannot be repeated would be left in doubt. A read goes first instead. */
function mustProbe(state: ConnectionState, request: OrgRequest<unknown>): boolean {
  return request.effect === "once" && state.health === "failing";
}

async function waitForAllowance(state: ConnectionState, watchers: Watchers): Promise<void> {
  const resume = watchers.pause(state.allowance.shortage ?? "");
  const probe = (): Promise<unknown> =>
    send(state, { ...watchers, impatient: true }, PROBE).catch((error: unknown) => {
      if (!isDailyLimit(error) && !(error instanceof OrgUnavailable)) throw error;
    });
  try {
    await state.allowance.recover(probe, watchers.signal);
  } finally {
    resume();
  }
}

async function attemptInsideGates<T>(
  state: ConnectionState,
  watchers: Watchers,
  request: OrgRequest<T>,
): Promise<T | typeof NOT_NOW> {
  const parents = request.parents?.length ? [state.holdParents(request.parents)] : [];
  // The org's own gate comes last, as its places are the ones that other workers wait for.
  const gates: Gate[] = [...parents, ...watchers.gates, state.pace.gateFor(request), state.gate];
  const exits: (() => void)[] = [];
  try {
    for (const gate of gates) exits.push(await gate.enter(watchers.signal));
    watchers.signal?.throwIfAborted();
    if (lacksAllowance(state, watchers) || mustProbe(state, request)) return NOT_NOW;
    return await attempt(state, watchers, request);
  } finally {
    for (const leave of exits.reverse()) leave();
  }
}

function sessionRejected(refusal: Refusal): LoadstoneError {
  return new LoadstoneError(
    "SESSION_REJECTED",
    `Salesforce accepts the login, but rejected ${MOST_LOGINS + 1} sessions in a row ` +
      `(${refusal.errors[0]?.message ?? "HTTP 401"}). Check that the app has the "api" OAuth scope, and ` +
      "the IP restrictions of the app and the user.",
  );
}
