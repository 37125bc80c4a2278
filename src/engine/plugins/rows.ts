import type { Integration } from "../../integration/integration.js";
import { LoadstoneError } from "../../problems/error.js";
import { findPlugin } from "./inspect.js";
import { PluginThread, type Query } from "./thread.js";

/** What a plugin's `rows()` yields, in chunks. It runs in a thread of its own, and each chunk has the plugin's timeout. */
export async function* pluginRows(
  integration: Integration,
  name: string,
  query: Query,
): AsyncIterable<unknown[]> {
  const plugin = await findPlugin(integration, name);
  const thread = new PluginThread();
  let count = 0;
  try {
    await thread.ask({ type: "open", plugin });
    for (;;) {
      const { items, done } = await thread.ask({ type: "next" }, integration.pluginTimeoutMs, query);
      count += items.length;
      yield items;
      if (done) return;
    }
  } catch (error) {
    if (!(error instanceof LoadstoneError)) throw error;
    const when = count === 0 ? "" : ` after ${count} rows or more`;
    throw new LoadstoneError(error.code, `The plugin ${name} failed in rows()${when}: ${error.message}`);
  } finally {
    thread.end();
  }
}
