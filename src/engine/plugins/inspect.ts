import { createHash } from "node:crypto";
import { readdir } from "node:fs/promises";
import { basename, join, parse } from "node:path";
import type { Integration } from "../../integration/integration.js";
import type { PluginMetadata } from "../../integration/mapping.js";
import { LoadstoneError, messageOf } from "../../problems/error.js";
import { didYouMean } from "../../problems/suggest.js";
import { readTextFile } from "../../sources/text.js";
import type { PluginFile } from "./protocol.js";
import type { SpareThreads } from "./spare-threads.js";

const EXTENSIONS = [".ts", ".js", ".mjs", ".mts", ".cjs"];

export const hashOf = (source: string): string => createHash("sha256").update(source).digest("hex");

export async function findPlugin({ pluginFolder }: Integration, name: string): Promise<PluginFile> {
  // Only names in the folder's listing are considered, so a formula cannot name a path.
  const files = (await readdir(pluginFolder).catch(() => [])).map((file) => parse(file));
  const plugins = EXTENSIONS.flatMap((extension) => files.filter(({ ext }) => ext === extension));
  const file = (
    plugins.find((plugin) => plugin.name === name) ??
    plugins.find((plugin) => plugin.name.toLowerCase() === name.toLowerCase())
  )?.base;
  if (file === undefined)
    throw new LoadstoneError(
      "UNKNOWN_PLUGIN",
      `There is no plugin ${name}${didYouMean(
        name,
        plugins.map((plugin) => plugin.name),
      )} It would be ${name}.ts, .js or .mjs in ${pluginFolder}.`,
    );

  const path = join(pluginFolder, file);
  return { path, source: await readTextFile(path) };
}

/** Finds a plugin and loads it once, to show that a formula can use it. */
export async function inspectPlugin(
  integration: Integration,
  name: string,
  threads: SpareThreads,
): Promise<PluginMetadata> {
  const { path, source } = await findPlugin(integration, name);
  const file = basename(path);
  const thread = threads.take();
  try {
    const { reads } = await thread.ask({ type: "inspect", plugin: { path, source } });
    return { file, hash: hashOf(source), reads };
  } catch (error) {
    throw new LoadstoneError("PLUGIN_INVALID", `The plugin ${file} cannot be loaded: ${messageOf(error)}`);
  } finally {
    threads.giveBack(thread);
  }
}
