import { relative, resolve } from "node:path";
import { type Folder, readFolder } from "../integration/folder.js";
import { defaultName, type Integration, parseIntegration } from "../integration/integration.js";
import { LoadstoneError } from "../problems/error.js";
import { readTextFile } from "../sources/text.js";
import type { Broker } from "./broker.js";

/** By integration: its file within the folder, and what that last said while it could be used. */
const LAST_GOOD_KEY = "loadstone:integration-files";
/** How long one reading of the folder may serve, whatever other machines' clocks say. */
const FRESH_MS = 1000;

interface LastGood {
  file: string;
  text: string;
}

export interface BrokenFile {
  /** Within the folder. */
  file: string;
  error: LoadstoneError;
  /** The integration as it was before, if Loadstone has seen it so. */
  lastGood?: Integration;
}

/** What an integration's file said when some process could last use it. */
export async function lastGoodText(redis: Broker["redis"], name: string): Promise<string | undefined> {
  return (JSON.parse((await redis.hget(LAST_GOOD_KEY, name)) ?? "null") as LastGood | null)?.text;
}

/** A folder of integration files, as one process reads it. A broken file cannot say whose it is, so Redis remembers. */
export class IntegrationFiles {
  private latest: { at: number; folder: Promise<Folder> } | undefined;
  private readonly remembered = new Map<string, string>();

  constructor(
    private readonly broker: Broker,
    private readonly dir: string,
  ) {}

  /** The folder as it was at some time after `since`. A backlog of jobs thus shares one reading. */
  read(since = Date.now()): Promise<Folder> {
    const at = Date.now();
    if (this.latest === undefined || this.latest.at <= Math.max(since, at - FRESH_MS))
      this.latest = { at, folder: this.readAndRemember() };
    return this.latest.folder;
  }

  /** The file of an integration that the folder lacks, if it is there and cannot be used. */
  async brokenFileOf(folder: Folder, name: string): Promise<BrokenFile | undefined> {
    if (folder.integrations.some((integration) => integration.name === name)) return undefined;
    const stored = await this.broker.redis.hget(LAST_GOOD_KEY, name);
    const last = stored === null ? undefined : (JSON.parse(stored) as LastGood);
    if (last !== undefined) {
      const path = resolve(this.dir, last.file);
      const isRenamed = folder.integrations.some(({ file }) => file === path);
      if (!isRenamed && (await textOf(path)) !== undefined)
        return { ...this.describe(folder, path), lastGood: this.parse(last.text, path) };
    }
    for (const { file } of folder.broken) {
      const written = /^name:\s*["']?([^"'#\n]*)/m.exec((await textOf(file)) ?? "")?.[1]?.trim();
      if ((written ?? defaultName(file)) === name) return this.describe(folder, file);
    }
    return undefined;
  }

  /** The names, within the folder, of all files that cannot be used. */
  async brokenFiles(): Promise<string[]> {
    const folder = await this.read();
    const files = new Set(folder.broken.map(({ file }) => this.shown(file)));
    for (const name of await this.broker.redis.hkeys(LAST_GOOD_KEY)) {
      const broken = await this.brokenFileOf(folder, name);
      if (broken !== undefined) files.add(broken.file);
    }
    return [...files];
  }

  private describe(folder: Folder, path: string): BrokenFile {
    const cause = folder.broken.find(({ file }) => file === path)?.message ?? "It has no steps.";
    const file = this.shown(path);
    const message = `${file} cannot be used, so its pushes wait until it is mended. ${cause}`;
    return { file, error: new LoadstoneError("INTEGRATION_FILE_BROKEN", message) };
  }

  /** `dir` may be the one file itself. */
  private shown(path: string): string {
    return relative(this.dir, path) || path;
  }

  /** The old text may need a variable that is no longer set. */
  private parse(text: string, path: string): Integration | undefined {
    try {
      return parseIntegration(text, path, this.broker.env);
    } catch (error) {
      if (error instanceof LoadstoneError) return undefined;
      throw error;
    }
  }

  private async readAndRemember(): Promise<Folder> {
    const { redis, env } = this.broker;
    const folder = await readFolder(this.dir, env);
    for (const { name, file, text } of folder.integrations) {
      const entry = JSON.stringify({ file: relative(this.dir, file), text } satisfies LastGood);
      if (this.remembered.get(name) === entry) continue;
      this.remembered.set(name, entry);
      // Reading the folder must not wait for a Redis that is away or full. The next reading tries again.
      redis.hset(LAST_GOOD_KEY, name, entry).catch(() => this.remembered.delete(name));
    }
    return folder;
  }
}

const textOf = (path: string): Promise<string | undefined> => readTextFile(path).catch(() => undefined);
