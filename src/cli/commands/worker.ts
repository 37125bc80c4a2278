import { startWorker } from "../../queue/worker.js";
import type { ExitCode } from "../exit.js";
import { runService } from "../service.js";

export function worker(dir: string, { org }: { org?: string }): Promise<ExitCode> {
  return runService(dir, org, [(broker) => startWorker(broker, dir)]);
}
