import type { Redis } from "ioredis";
import type { Store } from "./store.js";

/** A right to write, which lasts while `key` holds `value`. */
export interface Fence {
  key: string;
  value: number;
}

/** A process that was taken for dead has tried to write, and another has its work by now. */
export class FencedOff extends Error {
  override message = "Another worker has taken this run over.";
}

const IF_STILL_HELD = `
  if redis.call("GET", KEYS[2]) ~= ARGV[1] then return false end
  return redis.call(ARGV[2], KEYS[1], unpack(ARGV, 3))`;

/** A space is a hash, so that a whole run goes in one command. */
export function redisStore(redis: Redis, fence?: Fence): Store {
  const key = (space: string): string => `loadstone:${space}`;

  async function change(
    command: string,
    space: string,
    ...values: (string | number | Buffer)[]
  ): Promise<number> {
    if (fence === undefined) return (await redis.call(command, key(space), ...values)) as number;
    const reply = await redis.eval(IF_STILL_HELD, 2, key(space), fence.key, fence.value, command, ...values);
    if (reply === null) throw new FencedOff();
    return reply as number;
  }

  return {
    isShared: true,
    read: async (space, name) => (await redis.hgetBuffer(key(space), name)) ?? undefined,
    async write(space, name, value) {
      await change("HSET", space, name, value);
    },
    create: async (space, name, value) => (await change("HSETNX", space, name, value)) === 1,
    add: (space, name, amount) => change("HINCRBY", space, name, amount),
    names: (space) => redis.hkeys(key(space)),
    async remove(space, names) {
      for (let at = 0; at < names.length; at += 1000)
        await change("HDEL", space, ...names.slice(at, at + 1000));
    },
    async drop(space) {
      await change("UNLINK", space);
    },
  };
}
