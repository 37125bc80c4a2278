import { startWorker } from "../../queue/worker.js";
import type { ExitCode } from "../exit.js";
import { runService } from "../service.js";

export function worker(dir: string): Promise<ExitCode> {
  return runService(dir, [(broker) => startWorker(broker, dir)]);
}
