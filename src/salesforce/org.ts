import type { Logger } from "winston";
import { Allowance, type Usage } from "./connection/allowance.js";
import type { ConnectionState } from "./connection/attempt.js";
import { readCredentials, type Credentials } from "./connection/credentials.js";
import { orgProxyChooser } from "./connection/exchange.js";
import { localOrgGate, parentGates, type Gate, type OrgGate } from "./connection/gate.js";
import { openSessions } from "./connection/login.js";
import type { Requester } from "./connection/request.js";
import { requestSizes, type RequestSize } from "./connection/request-size.js";
import { send } from "./connection/send.js";
import { readSettings, variable, type Env } from "./connection/settings.js";
import { memoryTokenStore, type TokenStore } from "./connection/token-store.js";
import { wait } from "./connection/waiting.js";
import { addWatch, NO_WATCHERS, type Watch, type Watchers } from "./connection/watchers.js";
import { WritePace } from "./connection/write-pace.js";
import type { ObjectDescribe } from "./describe.js";
import { orgIdentity, type OrgIdentity } from "./identity.js";
import type { OrgRecord } from "./pages.js";
import { queryPages } from "./query.js";
import { describeObjects, listObjects } from "./schema.js";
import { fileTokenStore } from "./token-file.js";

export { withoutCredentials } from "./connection/credentials.js";
export { localGate } from "./connection/gate.js";
export { orgConcurrency } from "./connection/settings.js";
export type { Gate, OrgRecord, TokenStore, Watch };

export interface Org extends Requester {
  /** Where and how Loadstone logs in. Holds no secret. */
  readonly login: { url: string; method: Credentials["method"] };
  /** Which org this is, by the answer to the login. Logs in if need be, which is no API call. */
  identity(): Promise<OrgIdentity>;
  readonly log?: Logger;
  readonly requestSize: RequestSize;
  /** How long this view keeps trying while the org is away. */
  readonly patienceMs: number;
  /** Names in any case; undefined where there is no such object. Not cached. */
  describe(names: string[]): Promise<(ObjectDescribe | undefined)[]>;
  objectNames(): Promise<{ name: string; label: string }[]>;
  /** Every page of a statement of any length. Archived tasks and events are among its records. */
  query(soql: string, options?: { includeDeleted?: boolean }): AsyncIterable<OrgRecord[]>;
  /** Waits, unless this view's signal is aborted. */
  wait(ms: number): Promise<void>;
  /** Tells this view's watchers why its work stands still, until the returned function is called. */
  reportPause(reason: string): () => void;
  /** The daily API allowance, as the latest answer reported it. */
  usage(): Usage | undefined;
}

export interface OrgOptions {
  /** Default: SF_CONCURRENCY places in this process. */
  gate?: Gate | OrgGate;
  /** SF_TOKEN_FILE takes its place. Default: rotated refresh tokens last only as long as this process. */
  tokenStore?: TokenStore;
  /** Hears of the daily API allowance from each answer that reports it. */
  onUsage?: (usage: Usage) => void;
  log?: Logger;
}

/** Throws at once if credentials or settings are missing or malformed. Logs in at the first request. */
export function connectOrg(env: Env, options: OrgOptions = {}): Org {
  const credentials = readCredentials(env);
  const settings = readSettings(env);
  const proxyFor = orgProxyChooser(env);
  const tokenFile = variable(env, "SF_TOKEN_FILE");
  const store =
    tokenFile === undefined ? (options.tokenStore ?? memoryTokenStore()) : fileTokenStore(tokenFile);
  const sessions = openSessions(credentials, { env, store });
  const gate = { ...localOrgGate(settings.concurrency), ...options.gate };
  const state: ConnectionState = {
    origin: credentials.url,
    settings,
    sessions,
    allowance: new Allowance(settings, options.onUsage),
    gate,
    pace: new WritePace(gate, settings.concurrency),
    holdParents: parentGates(),
    proxyFor,
    health: "new",
  };

  function view(watchers: Watchers): Org {
    const org: Org = {
      settings,
      login: { url: credentials.url, method: credentials.method },
      identity: async () => orgIdentity(env, await sessions.current())!,
      log: watchers.log,
      patienceMs: Math.min(settings.retryMs, watchers.patienceMs),
      requestSize: requestSizes(gate.caps, (text) => watchers.onNotice(text)),
      notice: (text) => watchers.onNotice(text),
      with: (watch) => view(addWatch(watchers, watch)),
      describe: (names) => describeObjects(org, names),
      objectNames: () => listObjects(org),
      query: (soql, { includeDeleted = false } = {}) => queryPages(org, soql, includeDeleted),
      request: (request) => send(state, watchers, request),
      wait: (ms) => wait(ms, watchers.signal),
      reportPause: (reason) => watchers.pause(reason),
      usage: () => state.allowance.usage,
    };
    return org;
  }

  const { log } = options;
  const onPause = (reason: string | undefined): void => {
    if (reason !== undefined) log?.warn(reason);
  };
  return view(addWatch(NO_WATCHERS, { log, onPause, onNotice: (text) => log?.warn(text) }));
}
