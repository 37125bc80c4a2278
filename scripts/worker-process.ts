import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";

const ENTRY = fileURLToPath(new URL("../workers/worker.ts", import.meta.url));

export interface WorkerProcess {
  pid: number;
  ready(): Promise<void>;
  /** All that it has written so far. */
  log: () => string;
  isAlive: () => boolean;
  /** Gives the exit code, or null if the signal ended it. */
  stop(signal: NodeJS.Signals): Promise<number | null>;
}

/** A worker in a process of its own. It has only these variables, and runs in `dir` so that it reads no other .env. */
export function spawnWorker(dir: string, env: Record<string, string>): WorkerProcess {
  const child = spawn(process.execPath, ["--import", import.meta.resolve("tsx"), ENTRY, dir], {
    cwd: dir,
    env: { ...env, LOADSTONE_LOG_LEVEL: "info" },
  });
  const kill = (): void => void child.kill("SIGKILL");
  process.once("exit", kill);
  const closed = once(child, "close").finally(() => process.off("exit", kill));

  let output = "";
  const started = new Promise<boolean>((resolve) => {
    for (const stream of [child.stdout, child.stderr])
      stream.on(
        "data",
        (chunk: Buffer) => (output += chunk.toString()).includes("worker ready") && resolve(true),
      );
    child.once("close", () => resolve(false));
  });
  return {
    pid: child.pid as number,
    async ready() {
      if (!(await started)) throw new Error(`The worker did not start:\n${output}`);
    },
    log: () => output,
    isAlive: () => child.exitCode === null && child.signalCode === null,
    async stop(signal) {
      child.kill(signal);
      await closed;
      return child.exitCode;
    },
  };
}
