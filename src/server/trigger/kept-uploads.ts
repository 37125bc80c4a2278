import { createHash } from "node:crypto";
import type { Redis } from "ioredis";
import type { Integration } from "../../integration/integration.js";
import type { UploadedFile } from "./upload.js";

/** How long a dry run can be carried out. */
export const DRY_RUN_HOURS = 24;
/** Bounds what files that nobody runs can take of Redis. */
export const MOST_KEPT_UPLOADS = 20;

/** The ids of the dry runs that have files, newest first. */
const LIST_KEY = "loadstone:uploads";
/** A hash of the manifest, and of each file's bytes under its number. */
const keyOf = (dryRunId: string): string => `loadstone:upload:${dryRunId}`;

const KEEP = `
  redis.call("HSET", KEYS[1], unpack(ARGV, 3))
  redis.call("EXPIRE", KEYS[1], ARGV[2])
  redis.call("LREM", KEYS[2], 0, ARGV[1])
  redis.call("LPUSH", KEYS[2], ARGV[1])`;

interface Manifest {
  format: 1;
  /** A digest of the YAML that the dry run had. */
  mapping: string;
  files: Omit<UploadedFile, "bytes">[];
}

const digestOf = ({ text }: Integration): string => createHash("sha256").update(text).digest("hex");

/** The files of uploads, from their dry run until they are run. Any server can go on from them. */
export class KeptUploads {
  constructor(private readonly redis: Redis) {}

  async keep(dryRunId: string, integration: Integration, files: UploadedFile[]): Promise<void> {
    const manifest: Manifest = {
      format: 1,
      mapping: digestOf(integration),
      files: files.map(({ name, steps }) => ({ name, steps })),
    };
    const fields = ["manifest", JSON.stringify(manifest), ...files.flatMap(({ bytes }, at) => [at, bytes])];
    await this.redis.eval(KEEP, 2, keyOf(dryRunId), LIST_KEY, dryRunId, DRY_RUN_HOURS * 3600, ...fields);
    for (const old of await this.redis.lrange(LIST_KEY, MOST_KEPT_UPLOADS, -1)) await this.drop(old);
  }

  /** `outdated` if the integration's file is no longer what the dry run had. */
  async stateOf(
    dryRunId: string,
    integration: Integration | undefined,
  ): Promise<"kept" | "gone" | "outdated"> {
    const manifest = await this.redis.hget(keyOf(dryRunId), "manifest");
    if (manifest === null) return "gone";
    const isSame = integration && (JSON.parse(manifest) as Manifest).mapping === digestOf(integration);
    return isSame ? "kept" : "outdated";
  }

  async read(dryRunId: string): Promise<UploadedFile[] | undefined> {
    const stored = await this.redis.hgetallBuffer(keyOf(dryRunId));
    if (stored.manifest === undefined) return undefined;
    const { files } = JSON.parse(stored.manifest.toString()) as Manifest;
    return files.map((file, at) => ({ ...file, bytes: stored[at] as Buffer }));
  }

  async drop(dryRunId: string): Promise<void> {
    await this.redis.unlink(keyOf(dryRunId));
    await this.redis.lrem(LIST_KEY, 0, dryRunId);
  }
}
