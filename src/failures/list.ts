import type { Redis } from "ioredis";
import type { Fence } from "../ledger/redis-store.js";
import { idOf, placeOf } from "../ledger/row-place.js";
import { LoadstoneError } from "../problems/error.js";
import { type Cause, causeIdOf, type Entry } from "./entry.js";

/** The version of the keys below. A list of another version is made again from the ledger. */
export const LIST_FORMAT = 1;

/** By integration: a `ListState`. */
export const LISTS_KEY = "loadstone:failures";

export interface ListState {
  format: number;
  /** A list is rebuilt under the other one, so that readers never see half of it. */
  side: "a" | "b";
  /** The highest age among the runs that it has taken in. */
  newestAge: number;
}

export interface CountedCause extends Cause {
  id: string;
  integration: string;
  count: number;
}

type Command = (string | number)[];
type StoredEntry = [
  runId: string,
  batch: number,
  causeId: string,
  names: string[],
  needs: string,
  times: number,
];

/** Lua can pass only a few thousand arguments to a command. */
const PER_COMMAND = 1000;

const COMMIT = `
  if redis.call("GET", KEYS[1]) ~= ARGV[1] then return 0 end
  for _, command in ipairs(cjson.decode(ARGV[2])) do redis.call(unpack(command)) end
  for _, id in ipairs(redis.call("HKEYS", KEYS[2])) do
    if redis.call("EXISTS", KEYS[2] .. "/" .. id) == 0 then redis.call("HDEL", KEYS[2], id) end
  end
  return 1`;

const COUNT_CAUSES = `
  local side = ARGV[3]
  if side == "" then side = cjson.decode(redis.call("HGET", KEYS[1], ARGV[1]) or '{"side":"a"}').side end
  local key, counted = ARGV[2] .. side .. "/causes", {}
  local causes = redis.call("HGETALL", key)
  for at = 1, #causes, 2 do
    counted[#counted + 1] = { causes[at], causes[at + 1], redis.call("ZCARD", key .. "/" .. causes[at]) }
  end
  return counted`;

const prefixOf = (integration: string): string => `${LISTS_KEY}/${integration}/`;

/** An integration's causes as they stand, in one command whose cost does not grow with the rows. */
export async function countCauses(redis: Redis, integration: string, side = ""): Promise<CountedCause[]> {
  const counted = await redis.eval(COUNT_CAUSES, 1, LISTS_KEY, integration, prefixOf(integration), side);
  return (counted as [string, string, number][]).map(([id, cause, count]) => ({
    ...(JSON.parse(cause) as Cause),
    ...{ id, integration, count },
  }));
}

export async function readState(redis: Redis, integration: string): Promise<ListState | undefined> {
  return (JSON.parse((await redis.hget(LISTS_KEY, integration)) ?? "null") as ListState | null) ?? undefined;
}

/**
 * One integration's open failures in Redis. `rows` has the entries by id, `names` their ids by name, `causes/ID` a
 * cause's ids from the newest run to the oldest, and `runs` the runs that have been taken in.
 */
export class FailureList {
  private readonly prefix: string;
  private counted: Promise<CountedCause[]> | undefined;

  constructor(
    private readonly redis: Redis,
    readonly integration: string,
    readonly side: ListState["side"],
    /** Without it, the list can only be read. */
    private readonly fence?: Fence,
  ) {
    this.prefix = `${prefixOf(integration)}${side}/`;
  }

  causes(): Promise<CountedCause[]> {
    return (this.counted ??= countCauses(this.redis, this.integration, this.side));
  }

  idsOf(causeId: string, from = 0, count = Infinity): Promise<string[]> {
    const last = Number.isFinite(count) ? from + count - 1 : -1;
    return this.redis.zrange(this.key(`causes/${causeId}`), from, String(last));
  }

  async idsOfAge(age: number): Promise<string[]> {
    const ofCause = ({ id }: CountedCause): Promise<string[]> =>
      this.redis.zrangebyscore(this.key(`causes/${id}`), -age, -age);
    return (await Promise.all((await this.causes()).map(ofCause))).flat();
  }

  async countOfAge(age: number): Promise<number> {
    let count = 0;
    for (const { id } of await this.causes())
      count += await this.redis.zcount(this.key(`causes/${id}`), -age, -age);
    return count;
  }

  /** Those of the ids that are listed, in their order. */
  async entries(ids: string[]): Promise<Entry[]> {
    return [...(await this.read("rows", ids))].map(([id, stored]) => {
      const [runId, batch, causeId, names, needs, times] = JSON.parse(stored) as StoredEntry;
      return { ...placeOf(id), runId, batch, causeId, names, needs, times };
    });
  }

  /** The ids of the entries that have each name. */
  async named(names: string[]): Promise<Map<string, string[]>> {
    const found = await this.read("names", names);
    return new Map([...found].map(([name, ids]) => [name, ids.split("\n")]));
  }

  /** Those of the runs that have been taken in. */
  async takenIn(runIds: string[]): Promise<Set<string>> {
    return new Set((await this.read("runs", runIds)).keys());
  }

  /** In one step. `before` has the entries that are replaced or removed, as they were read. */
  async replace(before: Entry[], after: Entry[], causes: Cause[] = []): Promise<void> {
    if (before.length + after.length === 0) return;
    const named = await this.named([...before, ...after].flatMap(({ names }) => names));
    const idsByName = new Map([...named].map(([name, ids]) => [name, new Set(ids)]));
    const commands = new Commands();
    for (const entry of before) {
      commands.add("HDEL", this.key("rows"), idOf(entry));
      commands.add("ZREM", this.key(`causes/${entry.causeId}`), idOf(entry));
      for (const name of entry.names) idsByName.get(name)?.delete(idOf(entry));
    }
    for (const entry of after) {
      const { runId, batch, causeId, names, needs, times } = entry;
      const stored: StoredEntry = [runId, batch, causeId, names, needs, times];
      commands.add("HSET", this.key("rows"), idOf(entry), JSON.stringify(stored));
      commands.add("ZADD", this.key(`causes/${causeId}`), -entry.age, idOf(entry));
      for (const name of names)
        idsByName.set(name, (idsByName.get(name) ?? new Set<string>()).add(idOf(entry)));
    }
    for (const [name, ids] of idsByName)
      if (ids.size === 0) commands.add("HDEL", this.key("names"), name);
      else commands.add("HSET", this.key("names"), name, [...ids].join("\n"));
    for (const cause of causes)
      commands.add("HSET", this.key("causes"), causeIdOf(cause), JSON.stringify(cause));
    await this.commit(commands.all());
    this.counted = undefined;
  }

  /** In several steps, since Redis does nothing else during one. */
  async remove(entries: Entry[]): Promise<void> {
    for (let from = 0; from < entries.length; from += PER_COMMAND)
      await this.replace(entries.slice(from, from + PER_COMMAND), []);
  }

  /** Notes the runs as taken in, and makes this side the one that is read. */
  publish(runIds: string[], newestAge: number): Promise<void> {
    const commands = new Commands();
    for (const id of runIds) commands.add("HSET", this.key("runs"), id, 1);
    const state: ListState = { format: LIST_FORMAT, side: this.side, newestAge };
    commands.add("HSET", LISTS_KEY, this.integration, JSON.stringify(state));
    return this.commit(commands.all());
  }

  async forgetRun(runId: string): Promise<void> {
    await this.redis.hdel(this.key("runs"), runId);
  }

  async clear(): Promise<void> {
    const causes = (await this.redis.hkeys(this.key("causes"))).map((id) => `causes/${id}`);
    await this.commit(
      ["rows", "names", "runs", "causes", ...causes].map((name) => ["UNLINK", this.key(name)]),
    );
    this.counted = undefined;
  }

  private key(name: string): string {
    return this.prefix + name;
  }

  private async read(hash: string, fields: string[]): Promise<Map<string, string>> {
    const found = new Map<string, string>();
    for (let from = 0; from < fields.length; from += 5 * PER_COMMAND) {
      const some = fields.slice(from, from + 5 * PER_COMMAND);
      for (const [at, value] of (await this.redis.hmget(this.key(hash), ...some)).entries())
        if (value !== null) found.set(some[at] as string, value);
    }
    return found;
  }

  private async commit(commands: Command[]): Promise<void> {
    const { key = LISTS_KEY, value = "" } = this.fence ?? {};
    const texts = JSON.stringify(commands.map((command) => command.map(String)));
    if ((await this.redis.eval(COMMIT, 2, key, this.key("causes"), value, texts)) === 0)
      throw listBusy(this.integration);
  }
}

export function listBusy(integration: string): LoadstoneError {
  const message = `The open failures of ${integration} are being brought up to date. Try again in a moment.`;
  return new LoadstoneError("FAILURES_BUSY", message);
}

/** Joins commands of one name and key. Those that remove go first, in whatever order they were added. */
class Commands {
  private readonly joined = new Map<string, Command[]>();

  add(name: string, key: string, ...values: Command): void {
    const commands = this.joined.get(`${name} ${key}`) ?? [];
    this.joined.set(`${name} ${key}`, commands);
    const last = commands.at(-1);
    if (last !== undefined && last.length < PER_COMMAND) last.push(...values);
    else commands.push([name, key, ...values]);
  }

  all(): Command[] {
    const removes = ([name]: Command): number => Number(name === "HDEL" || name === "ZREM");
    return [...this.joined.values()].flat().sort((a, b) => removes(b) - removes(a));
  }
}
