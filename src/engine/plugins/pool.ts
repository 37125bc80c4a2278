import { join } from "node:path";
import type { Integration } from "../../integration/integration.js";
import type { Metadata } from "../../integration/mapping.js";
import { LoadstoneError } from "../../problems/error.js";
import { readTextFile } from "../../sources/text.js";
import { hashOf } from "./inspect.js";
import type { PluginFile } from "./protocol.js";
import type { SpareThreads } from "./spare-threads.js";

/** A run's plugin files and spare threads in one process. */
export class PluginPool {
  readonly timeoutMs: number;
  private readonly files = new Map<string, PluginFile>();

  constructor(
    private readonly integration: Integration,
    private readonly metadata: Metadata["plugins"],
    readonly threads: SpareThreads,
  ) {
    this.timeoutMs = integration.pluginTimeoutMs;
  }

  /** The ledger holds a plugin's hash and not its code, so that access to Redis cannot run code on a worker. */
  async file(name: string): Promise<PluginFile> {
    const known = this.files.get(name);
    if (known !== undefined) return known;
    const path = join(this.integration.pluginFolder, this.metadata.get(name)?.file ?? name);
    const source = await readTextFile(path);
    if (hashOf(source) !== this.metadata.get(name)?.hash)
      throw new LoadstoneError(
        "PLUGIN_CHANGED",
        `${path} is not the file that this run started with. Retry the run to send its remaining rows through the new one.`,
      );
    this.files.set(name, { path, source });
    return { path, source };
  }
}
