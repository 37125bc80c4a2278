import type { AddressInfo } from "node:net";
import { fastify } from "fastify";
import { LoadstoneError, messageOf } from "../problems/error.js";
import type { Broker } from "../queue/broker.js";
import { IntegrationFiles } from "../queue/integration-files.js";
import { orgIdentity } from "../salesforce/identity.js";
import { addActionLog, logFailedLogin } from "./action-log.js";
import { addConfirmations } from "./ask-first.js";
import { addBoard } from "./board.js";
import { addDecisionRoutes } from "./decision-routes.js";
import { addFailureRoutes } from "./failure-routes.js";
import { addGuard } from "./guard.js";
import { addInboxRoutes } from "./inbox-routes.js";
import { addMappingRoutes } from "./mapping-routes.js";
import { addLogRoutes } from "./log-routes.js";
import { addMetrics } from "./metrics.js";
import { addOutageWatch } from "./outage.js";
import { addOverviewRoutes } from "./overview-routes.js";
import { addAssets } from "./pages/assets.js";
import { Readings } from "./readings.js";
import { addRecordRoutes } from "./record-routes.js";
import { addErrorAnswers } from "./refusal.js";
import { addRunRoutes } from "./run-routes.js";
import { addScheduleRoutes } from "./schedule-routes.js";
import { serverSettings } from "./settings.js";
import { addTriggerRoutes } from "./trigger-routes.js";
import { CarryOut } from "./trigger/carry-out.js";
import { addUploadRoutes } from "./upload-routes.js";
import { SettledRuns } from "./settled-runs.js";

export interface ServerOptions {
  /** The folder of integration files. It is read for each request, so edits show at once. */
  dir: string;
  /** Default: LOADSTONE_HOST, or 127.0.0.1. */
  host?: string;
  /** Default: LOADSTONE_PORT, or 3000. 0 takes a free port. */
  port?: number;
}

export interface RunningServer {
  url: string;
  /** Lets the requests in hand finish. The broker stays the caller's to close. */
  close(): Promise<void>;
}

/** Time to receive a request, which a stalled upload would otherwise hold for ever. */
const RECEIVE_MS = 300_000;

/** The dashboard, the HTTP API and the metrics. Throws before listening if it refuses the address. */
export async function startServer(broker: Broker, options: ServerOptions): Promise<RunningServer> {
  const settings = serverSettings(broker.env, options);
  const files = new IntegrationFiles(broker, options.dir);
  await files.read();

  const app = fastify({ requestTimeout: RECEIVE_MS, routerOptions: { ignoreTrailingSlash: true } });
  app.decorate("org", orgIdentity(broker.env));
  addErrorAnswers(app, broker.log, settings.maxBodyBytes);
  addGuard(app, settings, (request, user) => logFailedLogin(broker, request, user));
  addActionLog(app, broker);
  addConfirmations(app);
  addAssets(app);
  addOutageWatch(app, broker.redis, settings.redisWaitMs);
  addMetrics(app, broker, files);
  await addBoard(app, broker);
  await app.register((own, _options, done) => {
    // Bodies stay bytes, so that their encoding and the digits of their numbers reach the readers.
    own.removeAllContentTypeParsers();
    own.addContentTypeParser(
      "*",
      { parseAs: "buffer", bodyLimit: settings.maxBodyBytes },
      (_, body, parsed) => parsed(null, body),
    );
    const settled = new SettledRuns(broker.ledger);
    addOverviewRoutes(own, broker, files, settled);
    addTriggerRoutes(own, broker, files, settings.idempotencyMs);
    addUploadRoutes(own, broker, files, settings.maxBodyBytes);
    addMappingRoutes(own, broker, files);
    addInboxRoutes(own, files);
    addScheduleRoutes(own, broker, files);
    const carryOut = new CarryOut(broker, files);
    const readings = new Readings(broker.ledger);
    addRunRoutes(own, broker, carryOut, readings);
    addDecisionRoutes(own, broker, carryOut);
    addRecordRoutes(own, broker, settled, readings);
    addFailureRoutes(own, broker);
    addLogRoutes(own, broker);
    done();
  });

  const { host, port } = settings;
  try {
    await app.listen({ host, port });
  } catch (error) {
    await app.close();
    const taken = (error as NodeJS.ErrnoException).code === "EADDRINUSE";
    throw new LoadstoneError(
      "CANNOT_LISTEN",
      `Cannot listen on ${host}, port ${port}: ${taken ? "another program has that port" : messageOf(error)}. Choose another with --port or --host.`,
    );
  }
  return {
    url: `http://${host.includes(":") ? `[${host}]` : host}:${(app.server.address() as AddressInfo).port}`,
    async close() {
      // A connection whose request ends after this point would otherwise be kept alive.
      const sweep = setInterval(() => app.server.closeIdleConnections(), 100);
      const grace = setTimeout(
        () => app.server.closeAllConnections(),
        Math.min(broker.settings.graceMs, 5000),
      );
      await app.close();
      clearInterval(sweep);
      clearTimeout(grace);
    },
  };
}
