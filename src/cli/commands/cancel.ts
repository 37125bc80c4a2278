import { cancelInProcess } from "../../engine/in-process.js";
import type { Ledger } from "../../ledger/ledger.js";
import { isFinished, type Run } from "../../ledger/run.js";
import { EXIT, type ExitCode } from "../exit.js";
import { type RunChoice, withRun } from "../ledgers.js";
import { print } from "../terminal.js";

export async function cancel(id: string, options: RunChoice): Promise<ExitCode> {
  return withRun(
    id,
    options,
    async ({ host, run }) => report(host.ledger, await cancelInProcess(host, run.id)),
    async (broker, run) => {
      await (await import("../../queue/enqueue.js")).cancelRun(broker, run);
      return report(broker.ledger, run);
    },
  );
}

async function report(ledger: Ledger, before: Run): Promise<ExitCode> {
  const run = (await ledger.getRun(before.id)) ?? before;
  if (isFinished(run) && run.status !== "cancelled") {
    print(`Run ${run.id} has ended already, as ${run.status}.`);
    return EXIT.stopped;
  }
  if (run.status === "cancelled") print(`Run ${run.id} is cancelled.`);
  else print(`Run ${run.id} will start no further batch.`);
  return EXIT.fine;
}
