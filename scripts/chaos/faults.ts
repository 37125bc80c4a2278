import { setTimeout as sleep } from "node:timers/promises";
import type { Calls, Fault, LocalOrg, Route } from "../../src/local-org/index.js";
import { type Random, shuffle } from "../../src/local-org/random.js";
import type { Broker } from "../../src/queue/broker.js";
import type { PrivateRedis } from "../private-redis.js";
import type { WorkerProcess } from "../worker-process.js";
import type { Api } from "./workload.js";

/** How often each kind of fault struck while the run was under way. */
export interface Fired {
  "batch workers killed": number;
  "conductors killed": number;
  "Redis restarts": number;
  "503s": number;
  "expired tokens": number;
  "row locks": number;
  stalls: number;
  "lost answers": number;
}

/** Each fault strikes once, at a seeded place within the calls that the clean run made. */
export function armOrg(
  org: LocalOrg,
  clean: Pick<Calls, "total" | "writes">,
  api: Api,
  random: Random,
): void {
  const writes: Route[] = api === "bulk" ? ["write", "bulkUpload", "bulkClose"] : ["write"];
  const anywhere = (): { skip: number } => ({ skip: Math.floor(random() * clean.total * 0.8) });
  const onWrite = (): { route: Route[]; skip: number } => ({
    route: writes,
    skip: Math.floor(random() * clean.writes * 0.8),
  });
  const at = (): "headers" | "body" => (random() < 0.5 ? "headers" : "body");
  const kinds: (() => Fault)[] = [
    () => ({ kind: "unavailable", ...anywhere() }),
    () => ({ kind: "unavailable", afterCommit: true, ...onWrite() }),
    () => ({ kind: "expiredToken", ...anywhere() }),
    () => ({ kind: "stall", at: at(), ...(random() < 0.5 ? anywhere() : onWrite()) }),
    () => ({ kind: "lostAnswer", at: at(), ...onWrite() }),
  ];
  // Inserts are where a lost answer can do harm, so one is aimed at them, and one at documents.
  org.addFault({ kind: "lostAnswer", object: "Opportunity", route: api === "bulk" ? "bulkClose" : "create" });
  org.addFault({ kind: "lostAnswer", route: "graph" });
  for (let round = 0; round < Math.min(Math.ceil(clean.total / 40), 4); round++)
    for (const fault of kinds) org.addFault(fault());
  org.addFault({ kind: "rowLock", probability: 0.01 });
}

export interface Scene {
  org: LocalOrg;
  redis: PrivateRedis;
  broker: Broker;
  workers: WorkerProcess[];
  startWorker(place: number): void;
  isOver(): boolean;
}

export type Blow = "batch" | "conductor" | "restart" | "outage";

/** Deals the blows in a seeded order. They are placed by `progress`, from 0 to 1, so a slow machine gets them all too. */
export async function shake(
  scene: Scene,
  blows: Blow[],
  progress: () => number,
  random: Random,
): Promise<Fired> {
  const { org, redis, broker, workers } = scene;
  const dealt: Blow[] = [];

  /** Only a worker that has such a job in hand is worth killing. */
  async function killHolder(queue: Broker["runs" | "batches"]): Promise<boolean> {
    const holders = (await queue.getJobs(["active"])).map((job) =>
      Number(job?.processedBy?.split("-").at(-1)),
    );
    const victims = workers.filter(({ pid }) => holders.includes(pid));
    const victim = victims[Math.floor(random() * victims.length)];
    if (victim === undefined) return false;
    await victim.stop("SIGKILL");
    scene.startWorker(workers.indexOf(victim));
    return true;
  }
  async function deal(blow: Blow): Promise<boolean> {
    if (blow === "batch" || blow === "conductor")
      return killHolder(blow === "batch" ? broker.batches : broker.runs);
    await redis.crash();
    // An outage outlasts the locks, so that live workers lose their jobs too.
    await sleep(blow === "outage" ? broker.settings.lockMs * 1.2 : 100);
    await redis.start();
    return true;
  }

  const order = shuffle([...blows], random);
  const places = order.map((_, at) => ((at + random()) / order.length) * 0.9);
  for (const [at, blow] of order.entries()) {
    const due = (): boolean => progress() > (places[at] as number);
    while (!scene.isOver() && dealt.length === at)
      if (due() && (await deal(blow))) dealt.push(blow);
      else await sleep(5);
  }
  while (!scene.isOver()) await sleep(50);

  const count = (...kinds: Blow[]): number => dealt.filter((blow) => kinds.includes(blow)).length;
  const { unavailable = 0, expiredToken = 0, rowLock = 0, stall = 0, lostAnswer = 0 } = org.calls().faults;
  return {
    "batch workers killed": count("batch"),
    "conductors killed": count("conductor"),
    "Redis restarts": count("restart", "outage"),
    "503s": unavailable,
    "expired tokens": expiredToken,
    "row locks": rowLock,
    stalls: stall,
    "lost answers": lostAnswer,
  };
}
