import { startInboxes } from "../../queue/inbox.js";
import { startSchedules } from "../../queue/schedules.js";
import { startWorker } from "../../queue/worker.js";
import { startServer } from "../../server/server.js";
import type { ExitCode } from "../exit.js";
import { type Part, runService } from "../service.js";
import { print, styled } from "../terminal.js";

export function serve(
  dir: string,
  { org, host, port }: { org?: string; host?: string; port?: number },
): Promise<ExitCode> {
  let url = "";
  // The server comes first: if it refuses its address, no job has been taken yet.
  const parts: Part[] = [
    async (broker) => {
      const server = await startServer(broker, { dir, host, port });
      url = server.url;
      return server;
    },
    (broker) => startWorker(broker, dir),
    (broker) => startSchedules(broker, dir),
    (broker) => startInboxes(broker, dir),
  ];
  return runService(dir, org, parts, () => print(["The dashboard is at ", styled("cyan", url)]));
}
