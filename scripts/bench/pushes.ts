import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import ts from "typescript";
import { LOADSTONE, ROOT } from "./process.js";
import { makePushes, untilDone, withService } from "./push-stream.js";
import { releasedLoadstone } from "./released.js";
import type { Bench } from "./scenarios.js";
import { markdown, median, verdict } from "./table.js";

const BACKLOG = 1000;
const PER_SECOND = 50;
const STEADY_SECONDS = 30;
const LONE_PUSHES = 30;

const workerOf = (loadstone: string): string[] => [loadstone, "worker", "."];

interface Backlog {
  seconds: number;
  calls: number;
  peakMb: number;
  /** What Redis still holds once all have ended. */
  bytesEach: number;
}

function backlog(worker: string[], count: number): Promise<Backlog> {
  const pushes = makePushes(count);
  return withService(worker, pushes, async (service) => {
    const { queue, org } = service;
    const empty = await service.redisBytes();
    await queue.pause();
    for (let at = 0; at < count; at += 500) await queue.addBulk(pushes.slice(at, at + 500));
    const began = performance.now();
    await queue.resume();
    await untilDone(service);
    const seconds = (performance.now() - began) / 1000;
    const bytesEach = ((await service.redisBytes()) - empty) / count;
    return { seconds, calls: (await org.takeCalls()).total, bytesEach };
  });
}

/** `open` is the number of pushes that had not ended, at each second. */
function steady(): Promise<{ waits: number[]; open: number[]; calls: number }> {
  const pushes = makePushes(PER_SECOND * STEADY_SECONDS);
  return withService(workerOf(LOADSTONE), pushes, async (service) => {
    const waits: Promise<number>[] = [];
    const open: Promise<number>[] = [];
    const began = performance.now();
    for (const [at, push] of pushes.entries()) {
      await sleep(Math.max(began + (at * 1000) / PER_SECOND - performance.now(), 0));
      waits.push(service.send(push));
      if ((at + 1) % PER_SECOND === 0) open.push(service.open());
    }
    const sorted = (await Promise.all(waits)).sort((a, b) => a - b);
    return { waits: sorted, open: await Promise.all(open), calls: (await service.org.takeCalls()).total };
  });
}

/** Each push is sent once the one before has ended. The first, which logs in and describes, is left out. */
function lone(loadstone: string): Promise<{ ms: number; calls: number }> {
  const pushes = makePushes(LONE_PUSHES + 1);
  return withService(workerOf(loadstone), pushes, async (service) => {
    const waits: number[] = [];
    const calls: number[] = [];
    for (const push of pushes) {
      waits.push(await service.send(push));
      calls.push((await service.org.takeCalls()).total);
    }
    return { ms: median(waits.slice(1)), calls: Math.max(...calls.slice(1)) };
  });
}

/** Compiled beforehand, so that it does not pay for a TypeScript loader. */
async function plainWorker(): Promise<string[]> {
  const script = join(ROOT, ".bench", "plain-worker.mjs");
  const source = await readFile(new URL("plain-worker.ts", import.meta.url), "utf8");
  await writeFile(
    script,
    ts.transpile(source, { module: ts.ModuleKind.ESNext, target: ts.ScriptTarget.ES2022 }),
  );
  return [script];
}

async function medianBacklog(rounds: number, worker: string[], count: number): Promise<Backlog> {
  const all: Backlog[] = [];
  for (let round = 0; round < rounds; round++) all.push(await backlog(worker, count));
  const most = (figure: keyof Backlog): number => Math.max(...all.map((round) => round[figure]));
  const seconds = median(all.map((round) => round.seconds));
  return { seconds, calls: most("calls"), peakMb: most("peakMb"), bytesEach: most("bytesEach") };
}

/** Small pushes through one worker: as a backlog, as a steady stream, and alone. */
export async function pushes({ rounds }: Bench): Promise<string[]> {
  const plain = await medianBacklog(1, await plainWorker(), BACKLOG);
  const small = await medianBacklog(rounds, workerOf(LOADSTONE), BACKLOG);
  const large = await medianBacklog(rounds, workerOf(LOADSTONE), 10 * BACKLOG);
  const { waits, open, calls } = await steady();
  const [before, now] = [await lone(releasedLoadstone()), await lone(LOADSTONE)];

  const backlogs = Object.entries({
    "Plain worker, 1,000": plain,
    "Loadstone, 1,000": small,
    "Loadstone, 10,000": large,
  });
  const rows = backlogs.map(([name, { seconds, calls, peakMb, bytesEach }]) => [
    ...[name, seconds.toFixed(1), calls],
    ...[peakMb.toFixed(0), (bytesEach / 1000).toFixed(1)],
  ]);
  const third = Math.floor(open.length / 3);
  const growth = median(open.slice(-third)) - median(open.slice(third, -third));
  const slowest = waits[Math.floor(waits.length * 0.99)] ?? NaN;
  return [
    markdown(["Backlog", "Seconds", "Calls", "Peak MB", "Redis, kB a push"], rows),
    "",
    `At ${PER_SECOND} a second for ${STEADY_SECONDS} s: a median wait of ${median(waits).toFixed(0)} ms, ${slowest.toFixed(0)} ms at the 99th percentile, ${(calls / waits.length).toFixed(2)} calls a push, and at most ${Math.max(...open)} open.`,
    `A lone push: ${now.ms.toFixed(0)} ms and ${now.calls} calls. The last release: ${before.ms.toFixed(0)} ms and ${before.calls} calls.`,
    "",
    verdict("backlog, times as fast as the plain worker:", plain.seconds / small.seconds, "at least", 3),
    verdict("backlog, calls:", small.calls, "at most", 60),
    // The count goes up and down by a load's worth, so growth within a fifth of a second's pushes is noise.
    verdict(
      "steady, growth of open pushes from the middle third to the last:",
      growth,
      "at most",
      PER_SECOND / 5,
    ),
    verdict("lone push, calls:", now.calls, "at most", 2),
    verdict("lone push, times as long as in the last release:", now.ms / before.ms, "at most", 1),
    verdict("ten times the backlog, times as long:", large.seconds / small.seconds, "at most", 11),
    verdict("ten times the backlog, MB:", large.peakMb, "under", 400),
  ];
}
