import { once } from "node:events";
import { EXIT } from "./exit.js";
import { pin, tell } from "./terminal.js";

/** npm and tsx pass on a Ctrl-C that the terminal has delivered already. */
const ECHO_MS = 200;

/** The first Ctrl-C or SIGTERM aborts the signal. The second ends the process, after saying `lastWords`. */
export function stopSignal(onFirst?: () => void, lastWords = "Stopped at once."): AbortSignal {
  const stop = new AbortController();
  let firstAt = 0;
  function onSignal(): void {
    if (!stop.signal.aborted) {
      firstAt = performance.now();
      onFirst?.();
      stop.abort();
    } else if (performance.now() - firstAt > ECHO_MS) {
      pin([]);
      tell(lastWords);
      process.exit(EXIT.stopped);
    }
  }
  process.on("SIGINT", onSignal).on("SIGTERM", onSignal);
  return stop.signal;
}

export async function untilAborted(signal: AbortSignal): Promise<void> {
  if (!signal.aborted) await once(signal, "abort");
}
