import type { Run } from "../ledger/run.js";

export const EXIT = { fine: 0, rowsFailed: 1, stopped: 2 } as const;
export type ExitCode = (typeof EXIT)[keyof typeof EXIT];

export function exitCodeOf({ status }: Run): ExitCode {
  if (status === "succeeded") return EXIT.fine;
  return status === "partial" ? EXIT.rowsFailed : EXIT.stopped;
}

/** Waits for the output to drain, but not for whatever a library or a plugin has left open. */
export async function exit(code: ExitCode): Promise<never> {
  for (const stream of [process.stdout, process.stderr])
    await new Promise((resolve) => stream.write("", resolve));
  process.exit(code);
}
