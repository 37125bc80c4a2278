import { z } from "zod";
import { openRows } from "./pushed.js";
import type { Row, Source } from "./source.js";

export const pluginSettings = z.strictObject({
  plugin: z.string().min(1).describe("A plugin whose async generator rows() yields the rows."),
});

/** A plugin's items, read as pushed rows are. A row's line is its item's position. */
export function openPlugin(name: string, chunks: AsyncIterable<unknown[]>): Source {
  async function* rows(): AsyncIterable<Row[]> {
    let earlier = 0;
    for await (const items of chunks) {
      for await (const chunk of openRows(items, `plugin ${name}`).rows)
        yield chunk.map((row) => ({ ...row, line: earlier + row.line }));
      earlier += items.length;
    }
  }
  return { rows: rows(), columns: () => undefined };
}
