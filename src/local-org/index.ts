import { once } from "node:events";
import { createServer, type Server, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { setTimeout as delay } from "node:timers/promises";
import { LRUCache } from "lru-cache";
import { errorReply } from "./api/call.js";
import { Auth, CREDENTIALS, type AuthOptions } from "./api/oauth.js";
import { createControls, type Controls } from "./controls.js";
import { createDatabase } from "./data/database.js";
import type { Database } from "./data/save.js";
import { ApiError, LocalOrgError, SetupMistake } from "./errors.js";
import { Faults } from "./faults/faults.js";
import { control } from "./transport/control.js";
import { serve } from "./transport/serve.js";
import { Traffic } from "./transport/traffic.js";
import { send } from "./transport/wire.js";
import { seededRandom } from "./random.js";
import { loadDescribes } from "./schema/describe-files.js";
import { loadSetup } from "./schema/setup-file.js";
import type { Setup } from "./schema/setup.js";
import { Cursors } from "./soql/cursors.js";
import type { BulkPace, OrgState } from "./state.js";

export type { Route } from "./api/call.js";
export type { Fault, HoldFilter } from "./faults/fault.js";
export type { Hold } from "./faults/faults.js";
export type { Calls, LoggedRequest } from "./transport/traffic.js";
export { LocalOrgError, type Setup };

export interface LocalOrgOptions extends AuthOptions {
  /** On 127.0.0.1. Default: a free one. */
  port?: number;
  /** Reads local-org.yaml and local-org-describes/ in this folder, if they are there. */
  folder?: string;
  /** The same content, inline. It takes the file's place. */
  setup?: Setup;
  /** Describes as a real org gives them. They take the place of local-org-describes/. */
  describes?: unknown[];
  /** The least time that a request takes. Default 0. */
  latencyMs?: number;
  /** Default 5,000,000. */
  dailyApiLimit?: number;
  /** For faults by probability and the order of Bulk results. Default 1. */
  seed?: number;
  /** Organization.IsSandbox. Default true. */
  isSandbox?: boolean;
  bulk?: Partial<BulkPace>;
}

export interface LocalOrg extends Controls {
  url: string;
  /** SF_LOGIN_URL, SF_CLIENT_ID and SF_CLIENT_SECRET. */
  env: Record<string, string>;
  /** For the other login methods. */
  credentials: typeof CREDENTIALS;
  close(): Promise<void>;
}

/** Starts a stand-in for a Salesforce org: an HTTP server on loopback, with its records in memory. */
export async function startLocalOrg(options: LocalOrgOptions = {}): Promise<LocalOrg> {
  const loaded = await loadSetup(options.setup, options.folder);
  const describes = await loadDescribes(options.describes, options.folder);
  const clock = { offsetMs: 0 };
  const newDatabase = (): Database => {
    try {
      return createDatabase(loaded.setup, describes, options.isSandbox ?? true, () =>
        Math.floor((Date.now() + clock.offsetMs) / 1000),
      );
    } catch (error) {
      throw error instanceof SetupMistake ? loaded.explain([error]) : error;
    }
  };
  const seed = options.seed ?? 1;
  const traffic = new Traffic(options.dailyApiLimit ?? 5_000_000);
  const org: OrgState = {
    url: "",
    database: newDatabase(),
    cursors: new Cursors(),
    jobs: new Map(),
    queryJobs: new LRUCache({ max: 20 }),
    auth: new Auth(options),
    faults: new Faults(() => org.database.store, traffic, seededRandom(seed)),
    traffic,
    random: seededRandom(~seed),
    latencyMs: options.latencyMs ?? 0,
    bulk: { queueMs: options.bulk?.queueMs ?? 50, rowsPerSecond: options.bulk?.rowsPerSecond ?? 100_000 },
    pause: (ms) => (ms > 0 ? delay(ms, undefined, { ref: false }) : Promise.resolve()),
  };
  const controls = createControls(org, clock, newDatabase);

  // Node's own cap on headers equals Salesforce's, and would answer before the org could.
  const server = createServer({ maxHeaderSize: 2 ** 20, keepAliveTimeout: 120_000 }, (request, response) => {
    const work = request.url!.startsWith("/local-org/")
      ? control(controls, request, response)
      : serve(org, request, response);
    work.catch((error: unknown) => fail(response, error));
  });
  org.url = await listen(server, options.port ?? 0);

  return {
    ...controls,
    url: org.url,
    env: {
      SF_LOGIN_URL: org.url,
      SF_CLIENT_ID: CREDENTIALS.clientId,
      SF_CLIENT_SECRET: CREDENTIALS.clientSecret,
    },
    credentials: { ...CREDENTIALS },
    async close() {
      for (const job of org.jobs.values())
        if (job.state === "UploadComplete" || job.state === "InProgress") job.state = "Aborted";
      org.faults.clear();
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
}

async function listen(server: Server, port: number): Promise<string> {
  try {
    await once(server.listen(port, "127.0.0.1"), "listening");
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const cause = code === "EADDRINUSE" ? "it is in use" : code;
    throw new LocalOrgError(
      "LOCAL_ORG_PORT",
      `The local org cannot listen on port ${port}: ${cause}. Choose another port.`,
    );
  }
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

function fail(response: ServerResponse, error: unknown): void {
  if (response.headersSent) response.destroy();
  else if (error instanceof ApiError) send(response, errorReply(error));
  else if (error instanceof LocalOrgError)
    send(response, errorReply(new ApiError(error.code, error.message)));
  else
    send(
      response,
      errorReply(new ApiError("UNKNOWN_EXCEPTION", `A bug in the local org: ${(error as Error).stack}`, 500)),
    );
}
