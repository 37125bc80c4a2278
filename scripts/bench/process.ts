import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../../", import.meta.url));
export const LOADSTONE = `${ROOT}dist/src/cli/main.js`;

/** Makes a process say, as it exits, the most memory that it has held. */
const REPORT_PEAK = `data:text/javascript,${encodeURIComponent(`
  import { writeSync } from "node:fs";
  import { isMainThread } from "node:worker_threads";
  if (isMainThread) process.on("exit", () => writeSync(2, "\\npeak-kib " + process.resourceUsage().maxRSS + "\\n"));`)}`;

export interface Measured {
  seconds: number;
  /** Peak resident set, in MB of 1,000,000 bytes. */
  peakMb: number;
  output: string;
}

export interface Started {
  /** Resolves with the output so far, once it has this text. */
  saw(text: string): Promise<string>;
  finished: Promise<Measured>;
  stop(): Promise<Measured>;
}

/** Starts Node with only these variables, so that no credential or proxy of this machine reaches a contender. */
export function startNode(args: string[], cwd: string, env: Record<string, string>): Started {
  const began = performance.now();
  const child = spawn(process.execPath, ["--import", REPORT_PEAK, ...args], {
    cwd,
    env: { PATH: process.env.PATH, ...env },
  });
  const kill = (): void => void child.kill("SIGKILL");
  process.once("exit", kill);
  let output = "";
  const streams = [child.stdout, child.stderr];
  for (const stream of streams)
    stream.on("data", (chunk: Buffer) => (output = (output + chunk.toString()).slice(-20_000)));

  const finished = once(child, "close").then(([code]) => {
    process.off("exit", kill);
    if (code !== 0) throw new Error(`node ${args.join(" ")} ended with ${String(code)}:\n${output}`);
    return {
      output,
      seconds: (performance.now() - began) / 1000,
      peakMb: (Number(/peak-kib (\d+)/.exec(output)?.[1]) * 1024) / 1e6,
    };
  });
  return {
    finished,
    saw: (text) =>
      new Promise((resolve, reject) => {
        const look = (): void => void (output.includes(text) && resolve(output));
        for (const stream of streams) stream.on("data", look);
        look();
        finished.then(() => reject(new Error(`It ended without saying "${text}":\n${output}`)), reject);
      }),
    stop() {
      child.kill("SIGTERM");
      return finished;
    },
  };
}
