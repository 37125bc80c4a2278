import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ensureInstalled } from "./system-package.js";

export function ensureRedisServer(): void {
  ensureInstalled({
    need: "Tests and demos of the queue need redis-server",
    names: { "apt-get": ["redis-server"], dnf: ["redis"], apk: ["redis"], brew: ["redis"] },
    isInstalled: () => spawnSync("redis-server", ["--version"], { stdio: "ignore" }).status === 0,
    otherwise: "Any Redis from 6.2 on will do, if it is on the PATH.",
  });
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

export interface PrivateRedis {
  url: string;
  port: number;
  /** Kills it with SIGKILL. */
  crash(): Promise<void>;
  /** Starts it again on the same port and files. */
  start(): Promise<void>;
  stop(): Promise<void>;
}

export interface PrivateRedisOptions {
  /** Gives it an append-only file. */
  persistent?: boolean;
  /** Further lines of its configuration. */
  config?: string[];
  /** Runs it as a Sentinel. */
  sentinel?: boolean;
  /** Its port speaks only TLS. `config` must name the certificates. */
  tls?: boolean;
}

/** A redis-server of one's own, on a free loopback port. */
export async function startPrivateRedis(options: PrivateRedisOptions = {}): Promise<PrivateRedis> {
  const { persistent = false, config = [], sentinel = false, tls = false } = options;
  ensureRedisServer();
  const dir = await mkdtemp(join(tmpdir(), "loadstone-redis-"));
  const port = await freePort();
  const listening = tls ? ["port 0", `tls-port ${port}`] : [`port ${port}`];
  const storage = [
    'save ""',
    `appendonly ${persistent ? "yes" : "no"}`,
    "appendfsync always",
    "maxmemory-policy noeviction",
  ];
  const lines = ["bind 127.0.0.1", ...listening, ...(sentinel ? [] : storage), ...config];
  const file = join(dir, "redis.conf");
  await writeFile(file, lines.join("\n"));
  const readyText = sentinel ? "+monitor" : "Ready to accept";
  let child: ChildProcess | undefined;
  function kill(): void {
    child?.kill("SIGKILL");
  }

  async function start(): Promise<void> {
    const flags = sentinel ? [file, "--sentinel"] : [file];
    const server = spawn("redis-server", flags, { cwd: dir, stdio: ["ignore", "pipe", "inherit"] });
    child = server;
    let output = "";
    await new Promise<void>((resolve, reject) => {
      server.stdout.on("data", (chunk: Buffer) => {
        output = (output + chunk.toString()).slice(-4000);
        if (output.includes(readyText)) resolve();
      });
      server.once("exit", () => reject(new Error(`redis-server did not start:\n${output}`)));
    });
  }
  async function crash(): Promise<void> {
    const exited = child?.exitCode === null && child.signalCode === null ? once(child, "exit") : undefined;
    kill();
    await exited;
  }

  process.once("exit", kill);
  await start();
  return {
    ...{ port, start, crash },
    url: `${tls ? "rediss" : "redis"}://127.0.0.1:${port}`,
    async stop() {
      process.off("exit", kill);
      await crash();
      await rm(dir, { recursive: true, force: true });
    },
  };
}
